id: mimo_ofdm_framer
label: MIMO OFDM Framer
category: '[MIMO]/Transmitter Parts'
flags: [python]

parameters:
- id: config
  label: Link Config
  dtype: raw
  default: 'mimo.LinkConfig()'

inputs:
- label: in
  domain: stream
  dtype: complex
  multiplicity: ${ config.n_tx if config else 8 }

outputs:
- label: tx
  domain: stream
  dtype: complex
  multiplicity: ${ config.n_tx if config else 8 }

asserts:
- ${ isinstance(config, mimo.LinkConfig) }

templates:
  imports: from gnuradio import mimo
  make: |-
    mimo.ofdm_framer(${config})

documentation: |-
  Adds training, header, pilots and prefixes.

  In: each antenna's data carriers, in bursts with a packet_len tag. Out: frames of samples
  within +-1.

file_format: 1

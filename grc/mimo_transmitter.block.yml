id: mimo_transmitter
label: MIMO Transmitter
category: '[MIMO]/Link'
flags: [python]

parameters:
- id: config
  label: Link Config
  dtype: raw
  default: 'mimo.LinkConfig()'

inputs:
- id: pdus
  domain: message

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
    mimo.transmitter(${config})
  callbacks:
  - set_config(${config})

documentation: |-
  In: PDUs of 1 to 65,535 bytes. Others are dropped and logged.

  Out: one stream for each antenna, within +-1. Each frame starts with a packet_len tag, and
  there are no samples between frames.

file_format: 1

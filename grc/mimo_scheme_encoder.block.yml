id: mimo_scheme_encoder
label: Scheme Encoder
category: '[MIMO]/Transmitter Parts'
flags: [python]

parameters:
- id: config
  label: Link Config
  dtype: raw
  default: 'mimo.LinkConfig()'

inputs:
- label: points
  domain: stream
  dtype: complex

outputs:
- label: tx
  domain: stream
  dtype: complex
  multiplicity: ${ (config.streams or config.n_tx) if hasattr(config, 'n_tx') else 8 }

asserts:
- ${ mimo.grc.check(id) }

templates:
  imports: from gnuradio import mimo
  make: |-
    mimo.scheme_encoder(${config})

documentation: >-
  Maps points to antennas and carriers by the link's scheme: multiplexing with CDM, a space-time
  code, or differential modulation.


  In: bursts of points; a frame tag overrides the scheme. Out: each stream's data carriers, in whole
  OFDM symbols.

file_format: 1

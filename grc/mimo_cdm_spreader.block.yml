id: mimo_cdm_spreader
label: CDM Spreader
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
    mimo.cdm_spreader(${config})

documentation: >-
  Code-division multiplexing (CDM): deals points to the antennas, spreads each over several
  subcarriers with a Hadamard code, and interleaves them in frequency. It is the Scheme Encoder for
  the Multiplex scheme alone.


  In: points, as a plain stream or in bursts. Out: each antenna's data carriers, in whole OFDM
  symbols.

file_format: 1

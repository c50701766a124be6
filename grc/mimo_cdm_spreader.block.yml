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
  multiplicity: ${ (config.streams or config.n_tx) if config else 8 }

asserts:
- ${ config.scheme == 'multiplex' }

templates:
  imports: from gnuradio import mimo
  make: |-
    mimo.cdm_spreader(${config})

documentation: |-
  Deals points to the antennas, spreads them with Hadamard codes, and interleaves the chips in
  frequency.

  In: points, as a plain stream or in bursts. Out: each antenna's data carriers, in whole OFDM
  symbols.

file_format: 1

id: mimo_ofdm_detector
label: MIMO OFDM Detector
category: '[MIMO]/Receiver Parts'
flags: [python]

parameters:
- id: config
  label: Link Config
  dtype: raw
  default: 'mimo.LinkConfig()'
- id: output
  label: Output
  dtype: enum
  default: 'llrs'
  options: ['symbols', 'bits', 'llrs', 'equalized']
  option_labels: ['Symbols', 'Bits', 'LLRs', 'Equalized']
  option_attributes:
    type: [complex, byte, float, complex]
- id: options
  label: Detector Options
  dtype: raw
  default: '{}'
  hide: ${ 'none' if options else 'part' }

inputs:
- label: in
  domain: stream
  dtype: complex
  multiplicity: ${ config.n_rx if config else 8 }

outputs:
- label: out
  domain: stream
  dtype: ${ output.type }

asserts:
- ${ mimo.Detector(config.detector, config.modulation, **options) }

templates:
  imports: from gnuradio import mimo
  make: |-
    mimo.ofdm_detector(${config}, "${output}", **${options})
  callbacks:
  - set_detector(${config}.detector, **${options})

documentation: |-
  In: bursts of data carriers with channel and noise_var tags, as the Channel Estimator makes
  them.

  Out: decided symbols, bits, LLRs (positive means 1), or equalized symbols for a plot, in the
  order that the transmitter took them.

  Detector Options is a dictionary, such as {"delta": 0.75} or {"llr_clip": 4}.

file_format: 1

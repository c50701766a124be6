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
  multiplicity: ${ getattr(config, 'n_rx', 8) }

outputs:
- label: out
  domain: stream
  dtype: ${ output.type }

asserts:
- ${ mimo.grc.check(id) }

templates:
  imports: from gnuradio import mimo
  make: |-
    mimo.ofdm_detector(${config}, "${output}", **${options})
  # Without the parentheses, Companion does not see that the callback uses the Link Config.
  callbacks:
  - |-
    mimo.grc.attempt(lambda: self.${id}.set_detector((${config}).detector, **${options}))

documentation: >-
  In: bursts of data carriers with channel and noise_var tags, as the Channel Estimator makes them.


  Out: decided symbols; bits, one in a byte; LLRs, whose sign is the bit (positive means 1) and
  whose size is the certainty; or equalized symbols, for a plot. They come in the order that the
  transmitter took them.


  Detector Options is a dictionary. {"llr_clip": 4} works with every detector; docs/detectors.md
  lists those that only some take.

file_format: 1

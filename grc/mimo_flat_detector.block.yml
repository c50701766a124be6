id: mimo_flat_detector
label: MIMO Detector
category: '[MIMO]/Flat Fading'
flags: [python]

parameters:
- id: n_tx
  label: Transmit Antennas
  dtype: int
  default: '2'
- id: n_rx
  label: Receive Antennas
  dtype: int
  default: '2'
- id: modulation
  label: Modulation
  dtype: string
  default: 'qpsk'
  options: ['bpsk', 'qpsk', '16qam', '64qam', '256qam']
  option_labels: ['BPSK', 'QPSK', '16-QAM', '64-QAM', '256-QAM']
- id: detector
  label: Detector
  dtype: string
  default: 'mmse'
  options: ['zf', 'mmse', 'osic', 'lll-zf', 'lll-sic', 'lll-osic', 'lll-improved', 'alr', 'sphere', 'ml', 'k-best', 'dual', 'quantized', 'trellis', 'hnf', 'lord', 'ep', 'mmse-pic', 'auto']
- id: output
  label: Output
  dtype: enum
  default: 'bits'
  options: ['symbols', 'bits', 'llrs', 'equalized']
  option_labels: ['Symbols', 'Bits', 'LLRs', 'Equalized']
  option_attributes:
    type: [complex, byte, float, complex]
- id: state
  label: Channel State
  dtype: enum
  default: 'tag'
  options: ['tag', 'stream']
  option_labels: ['Tags', 'Stream']
- id: noise_var
  label: Noise Variance
  dtype: real
  default: '0.01'
  hide: part
- id: options
  label: Detector Options
  dtype: raw
  default: '{}'
  hide: ${ 'none' if options else 'part' }

inputs:
- label: rx
  domain: stream
  dtype: complex
  multiplicity: ${ n_rx }
- label: H
  domain: stream
  dtype: complex
  vlen: ${ n_rx * n_tx }
  hide: ${ state != 'stream' }

outputs:
- label: out
  domain: stream
  dtype: ${ output.type }

asserts:
- ${ mimo.grc.check(id) }

templates:
  imports: from gnuradio import mimo
  make: |-
    <%! from gnuradio.mimo.grc import choice %>\
    mimo.flat_detector(${n_tx}, ${n_rx}, ${choice(modulation)}, ${choice(detector)}, "${output}", "${state}",
        ${noise_var}, **${options})
  callbacks:
  - |-
    <%! from gnuradio.mimo.grc import choice %>\
    mimo.grc.attempt(lambda: self.${id}.set_detector(${choice(detector)}, **${options}))
  - |-
    <%! from gnuradio.mimo.grc import choice %>\
    mimo.grc.keep(self.${id}, "modulation", ${choice(modulation)})

documentation: >-
  Detects one symbol from each transmit antenna for each input item, in flat fading.


  In: one stream for each antenna. The channel matrix, row by row, comes as a channel tag on the
  first port or as a stream of vectors. A noise_var tag replaces the Noise Variance.


  Out: decided symbols; bits, one in a byte; LLRs, whose sign is the bit (positive means 1) and
  whose size is the certainty; or equalized symbols, for a plot. They come one transmit antenna
  after another.


  Detector may be a chooser's ID, and then changes while the graph runs. Detector Options is a
  dictionary. {"llr_clip": 4} works with every detector; docs/detectors.md lists those that only
  some take. Detector may also be a Python function: see docs/own-detector.md.


  Modulation is a name, or a constellation object that has our points and labels, such as
  mimo.constellation("16qam").to_gnuradio(). With zf, mmse and ml it may also be 8psk, or
  mimo.constellation(points).

file_format: 1

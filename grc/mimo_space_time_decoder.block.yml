id: mimo_space_time_decoder
label: Space-Time Decoder
category: '[MIMO]/Space-Time Codes'
flags: [python]

parameters:
- id: code
  label: Code
  dtype: enum
  default: 'dast'
  options: ['dast', 'alamouti', 'g4', 'golden']
  option_labels: ['DAST', 'Alamouti', 'G4', 'Golden']
- id: n_tx
  label: Transmit Antennas
  dtype: int
  default: '2'
  hide: ${ 'none' if code == 'dast' else 'all' }
- id: rotation
  label: Rotation
  dtype: enum
  default: 'real'
  options: ['real', 'paper', 'complex']
  option_labels: ['Real', 'Real, as in the paper', 'Complex']
  hide: ${ 'none' if code == 'dast' else 'all' }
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
  default: 'sphere'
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
  vlen: ${ n_rx * (n_tx if code == 'dast' else 4 if code == 'g4' else 2) }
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
    mimo.space_time_decoder("${code}", ${n_tx if code == 'dast' else 4 if code == 'g4' else 2},
        ${n_rx}, ${choice(modulation)}, ${choice(detector)}, "${output}", "${state}", ${noise_var},
        "${rotation if code == 'dast' else 'real'}", **${options})
  callbacks:
  - |-
    <%! from gnuradio.mimo.grc import choice %>\
    mimo.grc.attempt(lambda: self.${id}.set_detector(${choice(detector)}, **${options}))
  - |-
    <%! from gnuradio.mimo.grc import choice %>\
    mimo.grc.keep(self.${id}, "modulation", ${choice(modulation)})

documentation: >-
  In: one stream for each antenna, in flat fading, with the channel as the MIMO Detector takes it. A
  codeword is decoded with the channel at its first slot.


  Out: decided symbols; bits, one in a byte; LLRs, whose sign is the bit (positive means 1) and
  whose size is the certainty; or equalized symbols, for a plot.


  Detector may be a chooser's ID, and then changes while the graph runs. Detector Options is a
  dictionary. {"llr_clip": 4} works with every detector; docs/detectors.md lists those that only
  some take. Detector may also be a Python function: see docs/own-detector.md.


  Modulation is a name, or a constellation object that has our points and labels, such as
  mimo.constellation("16qam").to_gnuradio(). With zf, mmse and ml it may also be 8psk, or
  mimo.constellation(points).

file_format: 1

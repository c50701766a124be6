id: mimo_qam_mapper
label: QAM Mapper
category: '[MIMO]/Transmitter Parts'
flags: [python]

parameters:
- id: modulation
  label: Modulation
  dtype: string
  default: 'qpsk'
  options: ['bpsk', 'qpsk', '16qam', '64qam', '256qam']
  option_labels: ['BPSK', 'QPSK', '16-QAM', '64-QAM', '256-QAM']

inputs:
- label: bits
  domain: stream
  dtype: byte

outputs:
- label: points
  domain: stream
  dtype: complex

asserts:
- ${ mimo.grc.check(id) }

templates:
  imports: from gnuradio import mimo
  make: |-
    <%! from gnuradio.mimo.grc import choice %>\
    mimo.qam_mapper(${choice(modulation)})
  callbacks:
  - |-
    <%! from gnuradio.mimo.grc import choice %>\
    mimo.grc.keep(self.${id}, "modulation", ${choice(modulation)})

documentation: >-
  In: bits, one in a byte, most significant first. Out: Gray-labelled points of mean energy 1.


  It takes plain streams and bursts. A burst's frame tag overrides the modulation, so behind a
  Packet Encoder it follows the Link Config.


  Modulation is a name, or a constellation object that has our points and labels, such as
  mimo.constellation("16qam").to_gnuradio().

file_format: 1

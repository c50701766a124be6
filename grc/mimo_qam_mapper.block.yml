id: mimo_qam_mapper
label: QAM Mapper
category: '[MIMO]/Transmitter Parts'
flags: [python]

parameters:
- id: modulation
  label: Modulation
  dtype: enum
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

templates:
  imports: from gnuradio import mimo
  make: |-
    mimo.qam_mapper("${modulation}")

documentation: |-
  In: bits, one in a byte, most significant first. Out: Gray-labelled points of mean energy 1.

  Takes plain streams and bursts. A burst's frame tag overrides the modulation.

file_format: 1

id: variable_mimo_link_config
label: MIMO Link Config
category: '[MIMO]/Link'
flags: [show_id, python]

parameters:
- id: n_tx
  label: Transmit Antennas
  dtype: int
  default: '2'
- id: n_rx
  label: Receive Antennas
  dtype: int
  default: '2'
- id: scheme
  label: Scheme
  dtype: enum
  default: 'multiplex'
  options: ['multiplex']
- id: spreading
  label: Spreading
  dtype: int
  default: '1'
  options: ['1', '2', '4', '8', '16']
- id: modulation
  label: Modulation
  dtype: enum
  default: 'qpsk'
  options: ['bpsk', 'qpsk', '16qam', '64qam', '256qam']
  option_labels: ['BPSK', 'QPSK', '16-QAM', '64-QAM', '256-QAM']
- id: fec
  label: Code Rate
  dtype: enum
  default: '1/2'
  options: ['none', '1/2', '2/3', '3/4']
- id: detector
  label: Detector
  dtype: string
  default: 'mmse'
  options: ['zf', 'mmse', 'osic', 'lll-zf', 'lll-sic', 'lll-osic', 'lll-improved', 'alr', 'sphere', 'ml', 'k-best', 'dual', 'quantized', 'trellis', 'hnf']
- id: fft_len
  label: Subcarriers
  dtype: int
  default: '64'
  options: ['32', '64', '128', '256', '512', '1024']
  hide: part
- id: cp_len
  label: Cyclic Prefix
  dtype: int
  default: '16'
  hide: part

value: ${ mimo.LinkConfig(n_tx=n_tx, n_rx=n_rx, scheme=scheme, spreading=spreading, modulation=modulation, fec=fec, detector=detector, fft_len=fft_len, cp_len=cp_len) }

templates:
  imports: from gnuradio import mimo
  var_make: |-
    self.${id} = ${id} = mimo.LinkConfig(n_tx=${n_tx}, n_rx=${n_rx}, scheme="${scheme}",
        spreading=${spreading}, modulation="${modulation}", fec="${fec}", detector=${detector},
        fft_len=${fft_len}, cp_len=${cp_len})
  callbacks:
  - |-
    self.set_${id}(mimo.LinkConfig(n_tx=${n_tx}, n_rx=${n_rx}, scheme="${scheme}", spreading=${spreading}, modulation="${modulation}", fec="${fec}", detector=${detector}, fft_len=${fft_len}, cp_len=${cp_len}))

documentation: |-
  The settings of a packet link. Give this block's ID to the transmitter and the receiver, or to
  their parts.

  Both ends must agree on the transmit antennas, the subcarriers and the prefix. The receiver
  reads the scheme, spreading, modulation and code rate from each frame's header. The detector
  may be a chooser's ID, and then changes while the graph runs.

file_format: 1

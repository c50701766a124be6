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
  dtype: string
  default: 'multiplex'
  options: ['multiplex', 'dast', 'alamouti', 'g4', 'golden', 'differential']
  option_labels: ['Multiplex', 'DAST', 'Alamouti', 'G4', 'Golden', 'Differential']
- id: spreading
  label: Spreading
  dtype: int
  default: '1'
  options: ['1', '2', '4', '8', '16']
  hide: ${ 'none' if scheme == 'multiplex' else 'all' }
- id: modulation
  label: Modulation
  dtype: string
  default: 'qpsk'
  options: ['bpsk', 'qpsk', '16qam', '64qam', '256qam']
  option_labels: ['BPSK', 'QPSK', '16-QAM', '64-QAM', '256-QAM']
- id: fec
  label: Code Rate
  dtype: string
  default: '1/2'
  options: ['none', '1/2', '2/3', '3/4', '5/6']
- id: code
  label: Code
  dtype: string
  default: 'convolutional'
  options: ['convolutional', 'ldpc']
  option_labels: ['Convolutional', 'LDPC']
- id: detector
  label: Detector
  dtype: string
  default: 'auto'
  options: ['zf', 'mmse', 'osic', 'lll-zf', 'lll-sic', 'lll-osic', 'lll-improved', 'alr', 'sphere', 'ml', 'k-best', 'dual', 'quantized', 'trellis', 'hnf', 'lord', 'ep', 'mmse-pic', 'auto']
  hide: ${ 'none' if scheme != 'differential' else 'all' }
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
- id: precoder
  label: Precoder
  category: Closed Loop
  dtype: enum
  default: 'none'
  options: ['none', 'ldl', 'svd', 'gmd']
  option_labels: ['None', 'LDL', 'SVD', 'GMD']
  hide: ${ 'part' if precoder == 'none' else 'none' }
- id: streams
  label: Streams
  category: Closed Loop
  dtype: raw
  default: 'None'
  hide: ${ 'part' if precoder != 'none' else 'all' }
- id: water_filling
  label: Water-Filling
  category: Closed Loop
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: ${ 'none' if precoder == 'svd' else 'all' }
- id: report_bits
  label: Report Bits
  category: Closed Loop
  dtype: raw
  default: '8'
  hide: ${ 'part' if precoder != 'none' else 'all' }
- id: report_every
  label: Report Every (frames)
  category: Closed Loop
  dtype: int
  default: '1'
  hide: ${ 'part' if precoder != 'none' or adapt else 'all' }
- id: report_groups
  label: Report Groups
  category: Closed Loop
  dtype: raw
  default: 'None'
  hide: ${ 'part' if precoder != 'none' else 'all' }
- id: report_lifetime
  label: Report Lifetime (frames)
  category: Closed Loop
  dtype: int
  default: '256'
  hide: ${ 'part' if precoder != 'none' or adapt else 'all' }
- id: report_timeout
  label: Report Timeout (s)
  category: Closed Loop
  dtype: raw
  default: '2.0'
  hide: ${ 'part' if precoder != 'none' or adapt else 'all' }
- id: adapt
  label: Adapt
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: ${ 'none' if adapt else 'part' }

value: ${ mimo.grc.link(id) }

asserts:
- ${ mimo.grc.check(id) }

templates:
  imports: from gnuradio import mimo
  # No keywords here: Companion would rewrite those that share a variable's name.
  var_make: |-
    <%! from gnuradio.mimo.grc import choice %>\
    self.${id} = ${id} = mimo.LinkConfig(${n_tx}, ${n_rx}, ${choice(scheme)},
        ${spreading} if ${choice(scheme)} == 'multiplex' else 1, ${choice(modulation)},
        ${choice(fec)}, ${choice(detector)}, ${None if precoder == 'none' else repr(str(precoder))},
        ${fft_len}, ${cp_len}, ${None if precoder == 'none' else streams},
        ${water_filling if precoder == 'svd' else False}, ${report_bits}, ${report_every},
        ${report_groups}, ${report_lifetime}, ${report_timeout}, ${choice(code)}, ${adapt})
  callbacks:
  - |-
    <%! from gnuradio.mimo.grc import choice %>\
    mimo.grc.attempt(lambda: self.set_${id}(mimo.LinkConfig(
        ${n_tx}, ${n_rx}, ${choice(scheme)},
        ${spreading} if ${choice(scheme)} == 'multiplex' else 1, ${choice(modulation)},
        ${choice(fec)}, ${choice(detector)}, ${None if precoder == 'none' else repr(str(precoder))},
        ${fft_len}, ${cp_len}, ${None if precoder == 'none' else streams},
        ${water_filling if precoder == 'svd' else False}, ${report_bits}, ${report_every},
        ${report_groups}, ${report_lifetime}, ${report_timeout}, ${choice(code)}, ${adapt})))

documentation: >-
  The settings of a packet link. Give this block's ID to the transmitter and the receiver, or to
  their parts.


  Both ends must agree on the transmit antennas, the subcarriers and the prefix. The receiver reads
  the scheme, spreading, modulation, code and code rate from each frame's header.


  Scheme, Modulation, Code Rate, Code and Detector each take a value from their list, or the ID of a
  QT GUI Chooser of type String. They then change while the graph runs. A choice that cannot work is
  logged, and the link goes on as it was. Spreading can follow a variable too, and Detector may be a
  Python function: see docs/own-detector.md.


  Modulation is a name, or a constellation object that has our points and labels, such as
  mimo.constellation("16qam").to_gnuradio().


  LDPC needs less SNR than the convolutional code, and is the one to choose. A Code Rate of none
  goes with Convolutional alone.


  With a precoder, connect the receiver's feedback port to the transmitter's. Streams of None is one
  for each antenna, Report Bits of None is float32, and Report Groups of None is 16, or 8 with 32
  subcarriers.


  With Adapt, connect feedback too. It then chooses the scheme, the modulation and the code rate of
  each frame, and with a precoder also the number of streams. Report Groups of None then lets the
  receiver choose.

file_format: 1

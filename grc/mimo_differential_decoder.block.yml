id: mimo_differential_decoder
label: Differential Space-Time Decoder
category: '[MIMO]/Space-Time Codes'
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
- id: rate
  label: Rate (bits/slot)
  dtype: int
  default: '2'
  options: ['1', '2', '3']
- id: method
  label: Method
  dtype: enum
  default: 'augmented'
  options: ['ml', 'lll-zf', 'lll-sic', 'exact', 'augmented']
- id: order
  label: Feedback Order
  dtype: int
  default: '1'
- id: doppler
  label: Doppler
  dtype: real
  default: '0.01'
  hide: ${ 'none' if order > 1 else 'all' }
- id: snr_db
  label: SNR (dB)
  dtype: real
  default: '20'
  hide: ${ 'none' if order > 1 else 'all' }
- id: taps
  label: Own Taps
  dtype: real_vector
  default: '[]'
  hide: part
- id: generator
  label: Generator
  dtype: int_vector
  default: '[]'
  hide: part

inputs:
- label: rx
  domain: stream
  dtype: complex
  multiplicity: ${ n_rx }

outputs:
- label: bits
  domain: stream
  dtype: byte

asserts:
- ${ mimo.grc.check(id) }

templates:
  imports: from gnuradio import mimo
  make: |-
    mimo.differential_decoder(${n_tx}, ${n_rx}, ${rate}, "${method}", list(${taps}) or
        mimo.DifferentialCode(${n_tx}).predictor_taps(${order}, ${doppler}, ${snr_db}),
        ${generator})

documentation: >-
  In: one stream for each antenna, in flat fading. It needs no channel knowledge. Out: bits, one in
  a byte.


  A Feedback Order above 1 predicts each block from that many before it, for the given Doppler
  (cycles a sample) and SNR. Own Taps, if any, are used in its place.

file_format: 1

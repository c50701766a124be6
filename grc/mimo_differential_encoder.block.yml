id: mimo_differential_encoder
label: Differential Space-Time Encoder
category: '[MIMO]/Space-Time Codes'
flags: [python]

parameters:
- id: n_tx
  label: Transmit Antennas
  dtype: int
  default: '2'
- id: rate
  label: Rate (bits/slot)
  dtype: int
  default: '2'
  options: ['1', '2', '3']
- id: generator
  label: Generator
  dtype: int_vector
  default: '[]'
  hide: part

inputs:
- label: bits
  domain: stream
  dtype: byte

outputs:
- label: tx
  domain: stream
  dtype: complex
  multiplicity: ${ n_tx }

asserts:
- ${ mimo.grc.check(id) }

templates:
  imports: from gnuradio import mimo
  make: |-
    mimo.differential_encoder(${n_tx}, ${rate}, ${generator})

documentation: >-
  In: bits, one in a byte. Out: for each antenna, blocks in which the antennas take turns, with a
  total power of 1. A reference block starts the stream, and each burst.


  An empty Generator takes the table's.

file_format: 1

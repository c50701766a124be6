id: mimo_ldl_filter
label: LDL Receive Filter
category: '[MIMO]/Closed Loop'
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

inputs:
- label: rx
  domain: stream
  dtype: complex
  multiplicity: ${ n_rx }

outputs:
- label: out
  domain: stream
  dtype: complex
  multiplicity: ${ n_tx }

asserts:
- ${ mimo.grc.check(id) }

templates:
  imports: from gnuradio import mimo
  make: |-
    mimo.ldl_filter(${n_tx}, ${n_rx})

documentation: >-
  The LDL precoder's receive filter, as Monteiro's thesis prints it.


  In: antenna streams with channel and precoder tags. Out: separate streams, with their gains as a
  diagonal channel tag.

file_format: 1

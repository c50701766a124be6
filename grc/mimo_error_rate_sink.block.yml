id: mimo_error_rate_sink
label: Error Rate Sink
category: '[MIMO]/Simulation'
flags: [python]

parameters:
- id: bits_per_symbol
  label: Bits per Symbol
  dtype: int
  default: '1'
- id: report_every
  label: Report Every (symbols)
  dtype: int
  default: '1000000'

inputs:
- label: sent
  domain: stream
  dtype: byte
- label: received
  domain: stream
  dtype: byte

outputs:
- id: stats
  domain: message
  optional: true

asserts:
- ${ mimo.grc.check(id) }

templates:
  imports: from gnuradio import mimo
  make: |-
    mimo.error_rate_sink(${bits_per_symbol}, ${report_every})

documentation: >-
  In: the bits that were sent and those that were received, one in a byte.


  Out: the totals so far (symbols, ser, ber) on stats, with recent_ser and recent_ber since the
  report before. A Function Probe can also read ber and ser.

file_format: 1

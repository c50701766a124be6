id: mimo_stats_probe
label: Stats Probe
category: '[MIMO]/Displays'
flags: [python]

parameters:
- id: keys
  label: Keys
  dtype: raw
  default: '["snr_db", "crc_ok"]'

inputs:
- id: stats
  domain: message

outputs:
- label: out
  domain: stream
  dtype: float
  multiplicity: ${ len(keys) if isinstance(keys, (list, tuple)) else 8 }

asserts:
- ${ mimo.grc.check(id) }

templates:
  imports: from gnuradio import mimo
  make: |-
    mimo.stats_probe(${keys})

documentation: >-
  In: dictionaries from a stats port. Out: for each key, a stream with one number for each
  dictionary, for a Number Sink or a Time Sink.


  The receiver has snr_db, frequency_offset, condition_number and crc_ok, whose average is the share
  delivered. The Error Rate Sink has ber, ser, recent_ber and recent_ser.

file_format: 1

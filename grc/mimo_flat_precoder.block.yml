id: mimo_flat_precoder
label: MIMO Precoder
category: '[MIMO]/Closed Loop'
flags: [python]

parameters:
- id: n_tx
  label: Transmit Antennas
  dtype: int
  default: '2'
- id: streams
  label: Streams
  dtype: int
  default: '2'
- id: precoder
  label: Precoder
  dtype: enum
  default: 'gmd'
  options: ['ldl', 'svd', 'gmd']
  option_labels: ['LDL', 'SVD', 'GMD']
- id: water_filling
  label: Water-Filling
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: ${ 'none' if precoder == 'svd' else 'all' }
- id: report_lifetime
  label: Report Lifetime (bursts)
  dtype: int
  default: '256'
  hide: part
- id: report_timeout
  label: Report Timeout (s)
  dtype: raw
  default: '2.0'
  hide: part

inputs:
- label: in
  domain: stream
  dtype: complex
  multiplicity: ${ streams }
- id: feedback
  domain: message
  optional: true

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
    mimo.flat_precoder(${n_tx}, "${precoder}", ${streams},
        ${water_filling if precoder == 'svd' else False}, ${report_lifetime}, ${report_timeout})

documentation: >-
  In: streams of points, and reports on feedback, for flat fading.


  Out: one stream for each antenna. A precoder tag marks each change, and the detectors multiply the
  channel by it.

file_format: 1

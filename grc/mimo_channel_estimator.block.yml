id: mimo_channel_estimator
label: Channel Estimator
category: '[MIMO]/Receiver Parts'
flags: [python]

parameters:
- id: config
  label: Link Config
  dtype: raw
  default: 'mimo.LinkConfig()'

inputs:
- label: in
  domain: stream
  dtype: complex
  multiplicity: ${ getattr(config, 'n_rx', 8) }

outputs:
- label: out
  domain: stream
  dtype: complex
  multiplicity: ${ getattr(config, 'n_rx', 8) }

asserts:
- ${ mimo.grc.check(id) }

templates:
  imports: from gnuradio import mimo
  make: |-
    mimo.channel_estimator(${config})

documentation: >-
  In: synchronized frames, in bursts with a packet_len tag.


  Out: the payload's data carriers, phase-corrected and scaled to unit noise, with channel and
  noise_var tags.

file_format: 1

id: mimo_receiver
label: MIMO Receiver
category: '[MIMO]/Link'
flags: [python]

parameters:
- id: config
  label: Link Config
  dtype: raw
  default: 'mimo.LinkConfig()'
- id: options
  label: Detector Options
  dtype: raw
  default: '{}'
  hide: ${ 'none' if options else 'part' }
- id: passes
  label: Passes
  dtype: int
  default: '3'
  hide: ${ 'part' if passes == 3 else 'none' }

inputs:
- label: rx
  domain: stream
  dtype: complex
  multiplicity: ${ config.n_rx if config else 8 }

outputs:
- id: pdus
  domain: message
  optional: true
- id: stats
  domain: message
  optional: true
- id: feedback
  domain: message
  optional: true
  hide: ${ bool(config) and not config.precoder and not config.adapt }

asserts:
- ${ mimo.Detector(config.detector, config.modulation, **options) }
- ${ 1 <= passes <= 16 }

templates:
  imports: from gnuradio import mimo
  make: |-
    mimo.receiver(${config}, ${passes}, **${options})
  callbacks:
  - set_detector(${config}.detector, **${options})

documentation: >-
  In: one stream for each antenna, at any scale. The receiver finds frames, timing, frequency
  offset, channel and noise by itself, follows a channel that moves, and rejects interference.


  Out: packets whose CRC holds, on pdus. For every frame, stats has snr_db, frequency_offset (in
  subcarriers), condition_number, doppler, interference_db, evm_db, passes, crc_ok and the header's
  fields. With a precoder, reports go out on feedback.


  Detector Options is a dictionary, such as {"llr_clip": 4}. With {"threads": 2}, two threads share
  the frames.


  Passes: how often a frame whose CRC fails is detected and decoded in all. 1 never iterates.

file_format: 1

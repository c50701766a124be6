id: mimo_wifi_receiver
label: MIMO Wi-Fi Receiver
category: '[MIMO]/Wi-Fi'
flags: [python]

parameters:
- id: n_rx
  label: Antennas
  dtype: int
  default: '2'
- id: detector
  label: Detector
  dtype: string
  default: auto
  options: ['zf', 'mmse', 'osic', 'lll-zf', 'lll-sic', 'lll-osic', 'lll-improved', 'alr', 'sphere', 'ml', 'k-best', 'dual', 'quantized', 'trellis', 'hnf', 'lord', 'ep', 'mmse-pic', 'auto']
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
  multiplicity: ${ min(max(n_rx, 1), 8) }

outputs:
- id: pdus
  domain: message
  optional: true
- id: stats
  domain: message
  optional: true
- id: symbols
  domain: message
  optional: true
- id: channel
  domain: message
  optional: true

asserts:
- ${ mimo.grc.check(id) }

templates:
  imports: from gnuradio import mimo
  make: |-
    <%! from gnuradio.mimo.grc import choice %>\
    mimo.wifi.receiver(${n_rx}, ${choice(detector)}, ${passes}, **${options})
  callbacks:
  - |-
    <%! from gnuradio.mimo.grc import choice %>\
    mimo.grc.attempt(lambda: self.${id}.set_detector(${choice(detector)}, **${options}))

documentation: >-
  Receives 802.11a, g, n and ac at 20 MHz. In: one stream for each antenna, at 20 MS/s and any
  scale, with the channel in the middle of the band. A frame needs as many antennas as it has
  streams.


  Out: each MPDU whose FCS holds, with that FCS, on pdus. Nothing is decrypted or acknowledged.


  The ports stats, symbols and channel feed a MIMO Link Monitor. For every frame, stats has a
  dictionary with format, mcs, snr_db and more. A frame that cannot be decoded has the reason in
  undecoded.


  Detector Options and Passes are as for the MIMO Receiver. Keep to your local rules on listening.

file_format: 1

id: mimo_wifi_transmitter
label: MIMO Wi-Fi Transmitter
category: '[MIMO]/Wi-Fi'
flags: [python, throttle]

parameters:
- id: format
  label: Format
  dtype: enum
  default: ht
  options: [ht, legacy]
  option_labels: [802.11n, 802.11a/g]
- id: mcs
  label: MCS
  dtype: int
  default: '7'
- id: ldpc
  label: LDPC
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: ${ 'none' if ldpc else 'part' }
- id: short_gi
  label: Short Guard Interval
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: ${ 'none' if short_gi else 'part' }
- id: stbc
  label: STBC Streams
  dtype: int
  default: '0'
  hide: ${ 'none' if stbc else 'part' }
- id: aggregate
  label: MPDUs in a Frame
  dtype: int
  default: '1'
  hide: ${ 'part' if aggregate == 1 else 'none' }
- id: add_fcs
  label: Add FCS
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
- id: padding
  label: Padding (samples)
  dtype: int
  default: '0'
  hide: part
- id: amplitude
  label: RMS Amplitude
  dtype: real
  default: '0.2'
  hide: part
- id: tail
  label: Tail (samples)
  dtype: int
  default: '320'
  hide: part

inputs:
- id: pdus
  domain: message

outputs:
- label: tx
  domain: stream
  dtype: complex
  multiplicity: ${ 1 if format == 'legacy' else min(max(mcs // 8 + 1 + stbc, 1), 4) }

asserts:
- ${ mimo.grc.check(id) }

templates:
  imports: from gnuradio import mimo
  make: |-
    mimo.wifi.transmitter("${format}", ${mcs}, ${ldpc}, ${short_gi}, ${stbc}, aggregate=${aggregate},
        add_fcs=${add_fcs}, padding=${padding}, amplitude=${amplitude}, tail=${tail}, radio=self)
  callbacks:
  - |-
    mimo.grc.attempt(lambda: self.${id}.set_mcs(${mcs}))

documentation: >-
  Sends 802.11a, g and n frames at 20 MS/s. In: a PDU for each MPDU, with its FCS unless Add FCS is
  set. Out: one stream for each antenna. Each frame starts with a packet_len tag.


  With 802.11n, MCS 0 to 7 have one stream, 8 to 15 two, and so on up to 31. Each STBC stream takes
  one more antenna. With 802.11a/g, MCS 0 to 7 are the rates from 6 to 54 Mbit/s. The MCS can change
  while the flowgraph runs, if the number of streams stays.


  With MPDUs in a Frame above 1, those that are waiting go out together in an A-MPDU. Padding, Tail
  and a USRP's timing are as for the MIMO Transmitter.


  It does not listen before it sends. Keep to your local rules on transmitting.

file_format: 1

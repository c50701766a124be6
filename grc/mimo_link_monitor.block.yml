id: mimo_link_monitor
label: MIMO Link Monitor
category: '[MIMO]/Displays'
flags: [python, need_qt_gui]

parameters:
- id: title
  label: Title
  dtype: string
  default: '""'
  hide: ${ 'none' if title else 'part' }
- id: history
  label: History (s)
  dtype: real
  default: '30'
  hide: part
- id: gui_hint
  label: GUI Hint
  dtype: gui_hint
  hide: part

inputs:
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
    mimo.link_monitor(${title}, ${history})
    ${gui_hint() % f'self.{id}.qwidget()'}

documentation: >-
  Shows a receiver at a glance, ours or Wi-Fi's. Connect the receiver's stats, symbols and channel
  to the ports of the same names; any may be left out.


  It draws a constellation for each stream, the gain of each path and the channel's singular values
  on each subcarrier, and goodput, packet loss, SNR and the mode in use over time.


  Goodput counts the bytes of good packets in the last second on this computer's clock. Loss counts
  failed CRCs and, where frames are numbered, those that never showed.

file_format: 1

name: Hardware report
description: Tell us how the nodes did with a real BMS, charger, board or HAT, whether they worked or not.
title: "Hardware: "
body:
  - type: markdown
    attributes:
      value: >
        Others can read this report. **Leave out passwords, keys and tokens, and riders' names and card numbers.**
        Look for them in flows, logs, captures and photos too. A broker's address can hold a password, and so can a
        capture of a charger's login. Never attach `flows_cred.json` or the station's data folder.
  - type: input
    id: device
    attributes:
      label: Device
      description: The maker and the model, as printed on it. For a pack, add its chemistry and number of cells.
      placeholder: JBD SP14S004, on a 13S NMC pack
    validations:
      required: true
  - type: input
    id: firmware
    attributes:
      label: Firmware
      description: The version that the device or its maker's app shows, or "unknown".
    validations:
      required: true
  - type: input
    id: versions
    attributes:
      label: Computer and versions
      description: The computer, its operating system, and the versions of Node-RED and of this package.
      placeholder: Raspberry Pi 4, Raspberry Pi OS 13, Node-RED 4.1, package 0.2.0
    validations:
      required: true
  - type: textarea
    id: wiring
    attributes:
      label: Wiring and settings
      description: >
        The HAT, adapter or gateway, which pin goes where, the termination, and the baud rate or bit rate. Name the
        node and the settings that you changed. A photo helps.
    validations:
      required: true
  - type: dropdown
    id: outcome
    attributes:
      label: Outcome
      options:
        - Everything that I tried worked
        - Some of it worked
        - Nothing worked
    validations:
      required: true
  - type: textarea
    id: results
    attributes:
      label: What worked, and what did not
      description: >
        Say what you tried, such as reading, switching the charge, the emergency stop or a swap, and for how long. Did
        the values agree with a meter or the maker's app? Copy each error with its code.
    validations:
      required: true
  - type: textarea
    id: doctor
    attributes:
      label: Output of battery-station doctor
      description: Run `npx --no battery-station doctor` in Node-RED's user directory, which is usually `~/.node-red`.
      render: text
  - type: textarea
    id: capture
    attributes:
      label: Capture
      description: >
        Paste or attach some seconds of the device's traffic, with the values that it showed at that time. For CAN,
        run `candump -L can0 > capture.log`. For a serial line, give the requests and replies in hex.
  - type: checkboxes
    id: checks
    attributes:
      label: Before you send
      options:
        - label: I have left out all secrets, and everything about riders.
          required: true
        - label: The project may use my capture in its tests, under the MIT licence.

import { joinedStationField } from "../../lib/config/common-fields";
import { type Fields, oneOf } from "../../lib/config/fields";
import { anything, flag, integer, number, text } from "../../lib/config/values";
import { csmsUrl, stationIdentity } from "./value-types";

export const ocppFields = {
  station: joinedStationField,
  url: {
    type: csmsUrl,
    // The errors of the other fields quote their value, and a URL may hold a password.
    checkedByNode: true,
    placeholder: "wss://csms.example.com/ocpp",
    advice: "Give an address such as wss://csms.example.com/ocpp, without user and password",
    label: "URL",
    icon: "globe",
    help: "The CSMS's WebSocket address. The node appends the identity, unless the URL already ends with it. Without a URL the node does nothing",
  },
  identity: {
    type: stationIdentity,
    ifBlank: "the station's id",
    label: "Identity",
    icon: "id-badge",
    help: "The name under which this cabinet is registered at the CSMS",
  },
  password: {
    type: anything,
    credential: "password",
    label: "Password",
    icon: "lock",
    help: "The password for security profiles 1 and 2. Stored as a credential",
  },
  tls: {
    type: text(),
    configNode: { type: "tls-config", required: false },
    label: "TLS",
    icon: "certificate",
    help: "A `tls-config` for a private CA, or for the client certificate of profile 3. With one, the connection is encrypted whatever the URL says",
  },
  vendor: {
    type: text(50),
    default: "battery-station",
    label: "Vendor",
    icon: "industry",
    help: "Sent as `vendorName` in BootNotification",
  },
  model: {
    type: text(20),
    default: "Node-RED",
    label: "Model",
    icon: "tag",
    help: "Sent as `model` in BootNotification",
  },
  tokenType: {
    ...oneOf({
      ISO14443: "ISO14443: most cards",
      ISO15693: "ISO15693",
      KeyCode: "KeyCode: a typed code",
      Local: "Local",
      Central: "Central",
    }),
    default: "ISO14443",
    label: "Card type",
    icon: "id-card-o",
    help: "The OCPP token type that is sent with a rider's card id",
  },
  statusMessages: {
    ...oneOf({ both: "Both", NotifyEvent: "NotifyEvent", StatusNotification: "StatusNotification" }),
    default: "both",
    label: "Status as",
    icon: "bell",
    help: "The message that reports a slot's status. OCPP 2.1 specifies NotifyEvent, but some servers read only StatusNotification",
  },
  outboxLimit: {
    type: integer(100, 1_000_000),
    default: 100_000,
    label: "Outbox",
    icon: "archive",
    help: "The maximum number of unsent messages in each queue of [the outbox](#the-outbox)",
  },
  ownWatts: {
    type: number(0, 100_000),
    default: 0,
    label: "Own use",
    unit: "W",
    icon: "plug",
    help: "The power that the cabinet draws apart from its chargers. It is subtracted from the CSMS's power limit",
  },
  chargerLossPercent: {
    type: number(0, 50),
    default: 10,
    label: "Losses",
    unit: "%",
    icon: "fire",
    help: "The chargers' losses. This percentage is subtracted from what remains of the CSMS's power limit",
  },
  allowRemoteStop: {
    type: flag,
    default: false,
    label: "The CSMS may stop a pack's charge",
    help: "Accepts RequestStopTransaction. Some servers send it for every pack, which would stop all charging",
  },
} satisfies Fields;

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
    help: "The CSMS's endpoint. The identity is added to it, unless it ends with that. Without a URL the node is idle",
  },
  identity: {
    type: stationIdentity,
    ifBlank: "the station's id",
    label: "Identity",
    icon: "id-badge",
    help: "The name under which the CSMS knows this cabinet",
  },
  password: {
    type: anything,
    credential: "password",
    label: "Password",
    icon: "lock",
    help: "A credential, for security profiles 1 and 2",
  },
  tls: {
    type: text(),
    configNode: { type: "tls-config", required: false },
    label: "TLS",
    icon: "certificate",
    help: "A `tls-config`, for a private CA or for the client certificate of profile 3. It always turns encryption on",
  },
  vendor: {
    type: text(50),
    default: "battery-station",
    label: "Vendor",
    icon: "industry",
    help: "The `vendorName` in the boot",
  },
  model: {
    type: text(20),
    default: "Node-RED",
    label: "Model",
    icon: "tag",
    help: "The `model` in the boot",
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
    help: "The type of token that a rider's id is sent as",
  },
  statusMessages: {
    ...oneOf({ both: "Both", NotifyEvent: "NotifyEvent", StatusNotification: "StatusNotification" }),
    default: "both",
    label: "Status as",
    icon: "bell",
    help: "The messages that give a slot's status. OCPP 2.1 asks for the first, and some servers read only the second",
  },
  outboxLimit: {
    type: integer(100, 1_000_000),
    default: 100_000,
    label: "Outbox",
    icon: "archive",
    help: "The [messages that may wait](#the-outbox) for the CSMS",
  },
  ownWatts: {
    type: number(0, 100_000),
    default: 0,
    label: "Own use",
    unit: "W",
    icon: "plug",
    help: "What the cabinet draws without its chargers. It is taken off a profile's limit",
  },
  chargerLossPercent: {
    type: number(0, 50),
    default: 10,
    label: "Losses",
    unit: "%",
    icon: "fire",
    help: "The share of the rest that the chargers lose",
  },
  allowRemoteStop: {
    type: flag,
    default: false,
    label: "The CSMS may stop a pack's charge",
    help: "Obey RequestStopTransaction. Some servers send it for every pack, and then nothing charges",
  },
} satisfies Fields;

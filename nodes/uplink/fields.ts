import type { Fields } from "../../lib/config/fields";
import { anything, flag, integer, text } from "../../lib/config/values";
import { brokerUrl, commandNames, topicLevel, topicPrefix } from "./value-types";

export const brokerFields = {
  url: {
    type: brokerUrl,
    required: true,
    // The errors of the other fields quote their value, and a URL may hold a password.
    checkedByNode: true,
    placeholder: "mqtts://broker.example.com:8883",
    advice: "Give an address such as mqtts://broker.example.com:8883, without user and password",
    label: "URL",
    icon: "globe",
    help: "`mqtt://`, `mqtts://`, `ws://` or `wss://`, a host and an optional port",
  },
  user: {
    type: anything,
    credential: "text",
    label: "User",
    icon: "user",
    help: "A credential, which Node-RED keeps out of exported flows",
  },
  password: { type: anything, credential: "password", label: "Password", icon: "lock", help: "A credential" },
  tls: {
    type: text(),
    configNode: { type: "tls-config", required: false },
    label: "TLS",
    icon: "certificate",
    help: "A `tls-config`, for a private CA or a client certificate. It always turns encryption on",
  },
  keepAlive: {
    type: integer(5, 3600),
    default: 60,
    label: "Ping",
    unit: "s",
    icon: "heartbeat",
    help: "The time between pings. The last will follows one and a half times this of silence",
  },
  maxPacketSize: {
    type: integer(256, 268_435_455),
    ifBlank: "as announced",
    placeholder: "bytes; as the broker announces",
    label: "Packet size",
    icon: "archive",
    help: "Bytes, for a broker that hangs up on larger messages",
  },
  retain: {
    type: flag,
    default: true,
    label: "Use retained messages, unless the broker says no",
    help: "Turn it off for a broker that hangs up on retained messages",
  },
} satisfies Fields;

export const uplinkFields = {
  broker: {
    type: text(),
    configNode: { type: "station-broker", required: false },
    label: "Broker",
    icon: "globe",
    help: "A `station-broker`. Each uplink makes its own connection, with its own last will",
  },
  station: {
    type: text(),
    ifBlank: "by wires",
    placeholder: "id of a station; blank: by wires",
    label: "Join",
    icon: "th",
    help: "The `stationId` of a station to join without wires",
  },
  stationId: {
    type: topicLevel,
    default: "station",
    label: "Station id",
    icon: "id-badge",
    help: "The station's id in the topics, unique in the fleet. It is not taken from the station",
  },
  prefix: {
    type: topicPrefix,
    default: "battery-station",
    label: "Prefix",
    icon: "sitemap",
    help: "May have several levels",
  },
  clientId: {
    type: text(128),
    ifBlank: "from the prefix and the station id",
    label: "Client id",
    icon: "id-card-o",
    help: "For brokers that prescribe one",
  },
  intervalMs: {
    type: integer(100, 86_400_000),
    default: 10_000,
    label: "Every",
    unit: "ms",
    icon: "clock-o",
    help: "The least time between two messages for a moving measurement",
  },
  outboxLimit: {
    type: integer(10, 10_000_000),
    default: 200_000,
    label: "Outbox",
    icon: "archive",
    help: "Events kept",
  },
  details: {
    type: flag,
    default: false,
    label: "Send all pack signals (far more data)",
    help: "Also send `battery.details`",
  },
  remoteCommands: {
    type: commandNames,
    placeholder: "none, or such as status, swap",
    advice: "Give names of commands, such as status, emergency-stop",
    label: "Allowed",
    icon: "terminal",
    help: "The remote commands that are allowed",
  },
  allowRelease: {
    type: flag,
    default: false,
    label: "Allow release of an emergency stop",
    help: "The only way to allow `release`",
  },
  commandTimeoutMs: {
    type: integer(100, 3_600_000),
    default: 30_000,
    label: "Wait",
    unit: "ms",
    icon: "hourglass-half",
    help: "How long a remote command waits for the station",
  },
  homeAssistant: {
    type: flag,
    default: false,
    label: "Announce the station and its slots",
    help: "Send Home Assistant's discovery messages",
  },
  discoveryPrefix: {
    type: topicPrefix,
    default: "homeassistant",
    label: "Prefix",
    icon: "home",
    help: "The prefix of the discovery topics",
  },
} satisfies Fields;

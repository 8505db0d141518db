// Parsers for the uplink's settings that are more than a plain number or text.
import { isListOf, valueType } from "../../lib/config/values";

/** Wildcards, control characters and Unicode non-characters. Brokers disconnect a client that publishes to them. */
export const NEVER_IN_TOPIC = /[+#\p{Cc}\p{Cs}\p{Noncharacter_Code_Point}]/u;
const MAX_LENGTH = 100;

const isLevel = (text: string): boolean =>
  text !== "" && text.length <= MAX_LENGTH && !text.includes("/") && !NEVER_IN_TOPIC.test(text);

export const topicLevel = valueType(`up to ${MAX_LENGTH} characters without /, + or #`, (value) => {
  const text = typeof value === "number" ? String(value) : value;
  return typeof text === "string" && isLevel(text) ? text : undefined;
});

export const topicPrefix = valueType(
  "a topic such as acme/stations, without +, # or a leading $",
  (value) => {
    if (typeof value !== "string" || value.length > MAX_LENGTH) return undefined;
    const prefix = value.replace(/\/+$/, "");
    return !prefix.startsWith("$") && prefix.split("/").every(isLevel) ? prefix : undefined;
  },
);

export const commandNames = valueType('names of commands, such as "status, emergency-stop"', (value) => {
  const list = isListOf(value, 100, (name) => typeof name === "string") ? value.join(",") : value;
  if (typeof list !== "string" || list.length > 1000) return undefined;
  const names = list.match(/[^\s,;]+/g) ?? [];
  return names.every((name) => /^[a-z][\w-]*$/i.test(name)) ? names : undefined;
});

const BROKER_URL =
  /^(?:(?:mqtts?|wss?|tcp|ssl|tls):\/\/)?(?:\[[\da-f:.]+\]|[^\s/:@]+)(?::(\d{1,5}))?(?:\/(?!\/)\S*)?$/i;

/** A URL as the form saves it, without a login. `describeBroker` also takes one with a login, from a variable. */
export const brokerUrl = valueType("an address such as mqtts://broker.example.com:8883", (value) => {
  const [url, port = "1"] = (typeof value === "string" && BROKER_URL.exec(value)) || [];
  return Number(port) >= 1 && Number(port) <= 65_535 ? url : undefined;
});

// Parsers for the node's settings that are more than a plain number or text.
import { text, valueType } from "../../lib/config/values";

/** A URL with a login is refused, as the flow is exported with it. */
export const csmsUrl = valueType("an address such as wss://csms.example.com/ocpp", (value) => {
  const typed = text(2000).read(value) ?? "";
  if (!/^(wss?|https?):\/\/[^\s/@#]+([/?][^\s#]*)?$/i.test(typed) || !URL.canParse(typed)) return undefined;
  const url = new URL(typed.replace(/^http/i, "ws"));
  return url.port === "0" ? undefined : url.href;
});

/** A colon would end the user name in Basic authentication, and "." or ".." would change the URL's path. */
export const stationIdentity = valueType("up to 48 characters without a colon", (value) => {
  const identity = text(48).read(value);
  return identity === undefined || /[:\p{Cs}]|^\.{1,2}$/u.test(identity) ? undefined : identity;
});

import { joinedStationField } from "../../lib/config/common-fields";
import { type Fields, oneOf } from "../../lib/config/fields";
import { flag, integer, number, text, valueType } from "../../lib/config/values";
import { LANGUAGES } from "./api";

const path = valueType('a path such as "/station", made of letters, digits, "-" and "_"', (value) => {
  const parts = text().read(value)?.toLowerCase().split(/[/\\]/).filter(Boolean) ?? [];
  return parts.length > 0 && parts.every((part) => /^[\w-]+$/.test(part)) ? `/${parts.join("/")}` : undefined;
});

export const pin = valueType("4 to 64 characters", (value) => {
  const typed = text(64).read(value);
  return typed !== undefined && typed.length >= 4 ? typed : undefined;
});

export const panelFields = {
  station: joinedStationField,
  path: {
    type: path,
    default: "/station",
    label: "Path",
    icon: "globe",
    help: "Where the panel is served, under `httpNodeRoot`",
  },
  pin: {
    type: pin,
    credential: "password",
    placeholder: "6 digits or more",
    label: "Staff PIN",
    icon: "lock",
    help: "A credential. The screen's keypad has digits only. Use six or more",
  },
  sessionMinutes: {
    type: number(1, 480),
    default: 10,
    label: "Log out",
    unit: "min",
    icon: "clock-o",
    help: "A login ends after this long without use, and after 8 hours at the latest",
  },
  language: {
    ...oneOf(LANGUAGES),
    default: "en",
    label: "Language",
    icon: "language",
    help: "The rider's screen starts in it, and returns to it",
  },
  helpText: {
    type: text(80),
    placeholder: "such as a phone number",
    label: "Help line",
    icon: "phone",
    help: "Shown to riders when something goes wrong",
  },
  columns: {
    type: integer(1, 20),
    ifBlank: "to fit the screen",
    label: "Columns",
    icon: "table",
    help: "Slots in a row of the cabinet's picture. They are drawn in the order of their numbers",
  },
  cardOnly: {
    type: flag,
    default: false,
    label: "Riders must tap a card",
    help: "No Start button. A station whose `access` is `list` has none either",
  },
  publicStop: {
    type: flag,
    default: true,
    label: "Riders may stop the station",
    help: "The rider's screen has an emergency stop. Only staff can release it",
  },
  remoteRiders: {
    type: flag,
    default: false,
    label: "Riders may use other devices than this one",
    help: "Whoever can reach the page may swap and stop, and not only the Pi's own browser",
  },
} satisfies Fields;

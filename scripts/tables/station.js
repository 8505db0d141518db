// The station's state, commands, alarms and events.
const { FINDINGS, severityOf } = require("../../nodes/station/codes");
const { code, commentsOf, glossary, table } = require("./markdown");

const codesIn = (name) => Object.entries(commentsOf("nodes/station/codes.ts", name));
const fieldsOf = (name) => commentsOf("lib/core/messages.ts", name);
const meanings = (title, entries) => glossary([title, "Meaning"], entries);

function commandRow([name, comment]) {
  const [, args, text, result] = /^(?:`(\{.*?\})` )?(.+) Result: (.+)\.$/.exec(comment);
  return [code(args ? `${name} ${args}` : name), text, result];
}

const USES = { charge: "charging", ride: "riding", handBack: "handing back" };
const STORED = { pack: "quarantine", slot: "slot fault" };

function findingRow([name, text]) {
  const meaning = FINDINGS[name];
  const prevented = Object.keys(USES).flatMap((use) => (meaning[use] ? [] : USES[use]));
  const effects = [meaning.stop && "stop", meaning.kind === "fault" && STORED[meaning.storedWith ?? "slot"]];
  return [code(name), meaning.alarm, text, prevented.join(", "), effects.filter(Boolean).join(", ")];
}

const events = codesIn("events");
const isSwapEvent = ([name]) => /^(SWAP|APPROVAL)_/.test(name);

module.exports = {
  "station state": meanings("Field", Object.entries(fieldsOf("StationState"))),
  "slot state": meanings("Field of a slot", Object.entries(fieldsOf("SlotState"))),
  "swap result": meanings("Field", Object.entries({ ...fieldsOf("SwapState"), ...fieldsOf("SwapResult") })),
  "station commands": table(
    ["Command", "What it does", "Result"],
    Object.entries(commentsOf("lib/core/station-commands.ts", "STATION_COMMANDS")).map(commandRow),
  ),
  "alarms of packs and slots": table(
    ["Code", "Severity", "Cause", "Prevents", "Leads to"],
    codesIn("findings")
      .filter(([name]) => FINDINGS[name].alarm)
      .map(findingRow),
  ),
  "other alarms": table(
    ["Code", "Severity", "Cause and effect"],
    codesIn("ALARMS").map(([name, text]) => [code(name), severityOf(name), text]),
  ),
  "station events": meanings(
    "Event",
    events.filter((event) => !isSwapEvent(event)),
  ),
  "swap events": meanings("Event", events.filter(isSwapEvent)),
};

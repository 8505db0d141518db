const assert = require("node:assert/strict");
const { runCommand } = require("../../../lib/config/commands");
const { stationCommands } = require("../../../nodes/station/commands");
const tables = require("../../../scripts/tables/station");
const { rig } = require("./rig");

describe("the manual's table of station commands", () => {
  it("names every command, with the arguments that it takes", async () => {
    const commands = stationCommands({ lists: rig().station.lists });
    const rows = [...tables["station commands"].matchAll(/^\| `([\w-]+)(?: \{(.*?)\})?`/gm)];
    assert.deepEqual(
      rows.map(([, name]) => name),
      Object.keys(commands),
    );
    // A stop refuses no argument, so it does not name its own.
    for (const [, command, args = "no arguments"] of rows.filter(([, name]) => name !== "emergency-stop")) {
      const { message } = await runCommand(commands, { command, misspelt: 1 }).catch((error) => error);
      const taken = message.split("It takes ")[1].split(", ");
      assert.deepEqual(args.replaceAll("?", "").split(", ").sort(), taken.sort(), command);
    }
  });
});

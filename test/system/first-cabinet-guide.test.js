// Follows docs/guides/first-cabinet.md in Chromium. The boards are pymodbus on a pty, and the GPIO pins are files.
// scripts/screenshots.js runs this test to make the guide's pictures.
const assert = require("node:assert/strict");
const { setTimeout: sleep } = require("node:timers/promises");
const { temporaryFolder } = require("../support/files");
const { afterTest } = require("../support/hooks");
const { eventually, startNodeRed } = require("../support/node-red");
const { ptyPair } = require("../support/pty");
const { useBrowser } = require("./editor/page");
const { fakeHeader } = require("./first-cabinet/header");
const { picture, quoted, Reader } = require("./first-cabinet/reader");
const { SLOTS, startBoards } = require("./live-boards");
const { logIn, override, see, tap, tile } = require("./panel/actions");
const { PIN, SCREENS } = require("./panel/example");

const BOARDS = "first-cabinet-boards";
const STATION = "first-cabinet-station";
const GPIO = { button: 5, emergencyOutput: 16, heartbeat: 26 };
const SETTINGS = {
  editorTheme: { tours: false, palette: { catalogues: [] }, codeEditor: { lib: "ace" } },
};

async function runTheSimulation({ reader, editor }) {
  await reader.chooseDeployType("Modified Nodes");
  await reader.importExample("first-cabinet", "First cabinet");
  await editor.deploy();
  await reader.sees(BOARDS, "simulated: 8 of 8 boards, 7 charging");
  await reader.sees(STATION, /^simulated: \d ready, [5-7] charging, 1 empty$/);
  await reader.pictureOfFlow("simulation");
}

async function addThePanel(cabinet) {
  const { reader, editor, nodeRed } = cabinet;
  const panel = await reader.add("panel", 520, 100);
  await reader.edit(panel, { "Staff PIN": PIN });
  await editor.deploy();
  await reader.sees(panel, "/station");
  const page = await editor.page.context().newPage();
  await page.setViewportSize(SCREENS.pi);
  await page.goto(`${nodeRed.url}/station`);
  await tap(page, quoted("Staff"));
  await see(page, "Staff PIN");
  await picture("pin", page);
  await tap(page, "Close");
  await logIn(page);
  await tile(page, 8).getByRole("img", { name: "simulated" }).waitFor();
  cabinet.screen = page;
}

async function setTheLimits({ reader, editor }) {
  await reader.edit(BOARDS, { Chemistry: "NMC" });
  await reader.edit(STATION, { Chemistry: "NMC", "Charger (W)": "600", "Budget (W)": "0" });
  await editor.deploy();
  await reader.sees(BOARDS, "simulated: 8 of 8 boards, 0 charging");
}

async function connectTheBus({ reader, editor, pty, boards, screen }) {
  await editor.open(BOARDS);
  await editor.opening(() => editor.dialog.locator("#node-input-btn-port-edit").click());
  await reader.fill({ Transport: "Serial port", Path: "/dev/ttyAMA0" });
  await reader.pictureOfDialog("port");
  await reader.fill({ Path: pty.near });
  await editor.close("ok");
  await editor.close("ok");
  await editor.deploy();

  await editor.open(BOARDS);
  await editor.dialog.getByRole("button", { name: quoted("Scan bus") }).click();
  await editor.dialog.getByText(quoted("Boards found: 8")).waitFor();
  await editor.close("ok");
  await reader.sees(BOARDS, "8 of 8 boards, 0 charging");
  await reader.sees(STATION, /^0 ready, 0 charging, 0 empty$/);
  await tile(screen, 8).getByRole("img", { name: "simulated" }).waitFor({ state: "detached" });
  await tile(screen, 8).getByText(quoted("the budget is 0 W")).waitFor();
  await picture("waiting", screen);
  assert.deepEqual(boards.set(75), []);
}

async function release(screen) {
  await tap(screen, quoted("Release…"));
  await override(screen, quoted("Release the stop"));
}

async function addTheButton({ reader, editor, header, screen }) {
  const button = await reader.add("gpio in", 200, 240);
  const fields = { "Device id": quoted("emergency-button"), Role: "Emergency line", "GPIO (BCM)": "5" };
  await reader.edit(button, fields, "button");
  await reader.wire(button, 1, STATION);
  await reader.edit(STATION, { Emergency: "emergency-button" });
  await editor.deploy();
  await reader.sees(button, "not tripped");
  await reader.sees(STATION, /^0 ready, 0 charging, 0 empty$/);

  header.drive(GPIO.button, true);
  await reader.sees(button, "tripped");
  await reader.sees(STATION, "stopped: the emergency input emergency-button is tripped");
  await reader.sees(BOARDS, "8 of 8 boards, all stopped");
  await tile(screen, 8).getByText("the station is stopped").waitFor();
  await screen.locator(".alarms.critical").waitFor();
  await picture("stopped", screen);
  header.drive(GPIO.button, false);
  await reader.sees(button, "not tripped");
  await sleep(2000);
  await reader.sees(STATION, /^stopped/);
  await release(screen);
  await reader.sees(BOARDS, "8 of 8 boards, 0 charging");
}

async function addTheWatchdog({ reader, editor, header }) {
  const outputs = [
    {
      y: 350,
      device: "heartbeat",
      role: "Heartbeat for a watchdog relay",
      pin: GPIO.heartbeat,
      status: "beating",
    },
    {
      y: 460,
      device: "emergency-output",
      role: "Emergency output",
      pin: GPIO.emergencyOutput,
      status: "released",
    },
  ];
  for (const output of outputs) {
    const id = (output.id = await reader.add("gpio out", 200, output.y));
    await reader.edit(id, {
      "Device id": quoted(output.device),
      Role: output.role,
      "GPIO (BCM)": String(output.pin),
    });
    await reader.wire(STATION, 3, id);
    await reader.wire(id, 1, STATION);
  }
  await editor.deploy();
  for (const { id, status } of outputs) await reader.sees(id, status);
  assert.ok((await header.edges(GPIO.heartbeat, 3000)) >= 4);
  assert.equal(header.isHigh(GPIO.emergencyOutput), false);
}

async function testTheCircuit({ reader, header, nodeRed, screen }) {
  await tap(screen, quoted("Emergency stop"));
  await eventually(() => header.isHigh(GPIO.emergencyOutput));
  await release(screen);
  await eventually(() => !header.isHigh(GPIO.emergencyOutput));

  nodeRed.child.kill("SIGSTOP");
  await sleep(200);
  const edges = await header.edges(GPIO.heartbeat, 6000).finally(() => nodeRed.child.kill("SIGCONT"));
  assert.equal(edges, 0);
  assert.ok((await header.edges(GPIO.heartbeat, 5000)) >= 4);
  await reader.sees(STATION, /^0 ready, 0 charging, 0 empty$/);
}

async function startCharging({ reader, editor, boards }) {
  await reader.edit(STATION, { "Budget (W)": "2400" });
  await editor.deploy();
  await reader.sees(BOARDS, "8 of 8 boards, 4 charging");
  await reader.sees(STATION, /^0 ready, 4 charging, 0 empty$/);
  // Longer than the station's checks of the wires take.
  await sleep(16_000);
  assert.equal(boards.set(75).length, SLOTS.length / 2);
  await reader.sees(STATION, /^0 ready, 4 charging, 0 empty$/);
  await reader.pictureOfFlow("flow");
}

/** The kiosk's browser has no login, and opens the address that its start-up lines poll. */
async function showTheKiosk({ nodeRed, screen }) {
  await screen.context().clearCookies();
  await screen.goto(`${nodeRed.url}/station/`);
  await see(screen, quoted("No battery is ready"));
  await picture("kiosk", screen);
}

describe("the guide to a first cabinet", function () {
  this.timeout(600_000);
  const visit = useBrowser();

  it("leads from the simulation to a bus that charges, with a PIN, an emergency button and a watchdog", async () => {
    const userDir = temporaryFolder();
    const header = fakeHeader(Object.values(GPIO));
    const pty = await ptyPair(userDir);
    afterTest(() => pty.unplug());
    const boards = startBoards(pty);
    const nodeRed = await startNodeRed({ userDir, settings: SETTINGS, env: header.env });
    afterTest(() => nodeRed.stop());
    const editor = await visit(nodeRed.url);
    await editor.loaded();
    const cabinet = { editor, reader: new Reader(editor), nodeRed, header, pty, boards };

    const steps = [
      runTheSimulation,
      addThePanel,
      setTheLimits,
      connectTheBus,
      addTheButton,
      addTheWatchdog,
      testTheCircuit,
      startCharging,
      showTheKiosk,
    ];
    for (const step of steps) await step(cabinet);
    assert.deepEqual(editor.errors, []);
  });
});

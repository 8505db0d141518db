// The editor's own routes, in a Node-RED that asks for a login.
const assert = require("node:assert/strict");
const { listCanInterfaces, listSerialPorts } = require("../../nodes/ports/discovery");
const { flowOf, useBrowser, useNodeRed } = require("./editor/page");

const PASSWORD = "test";
/** PASSWORD, by bcrypt at its lowest cost. */
const HASH = "$2b$04$aixbeBpcB4awrDDvMKb8vOjJ1oIV1qjukuo3beR.TQcGO7v.s39kS";
const PERMISSIONS = { admin: "*", viewer: "read", stranger: "flows.read" };
const adminAuth = {
  type: "credentials",
  users: Object.entries(PERMISSIONS).map(([username, permissions]) => ({
    username,
    password: HASH,
    permissions,
  })),
};

const SCAN = "bss-modbus/bus/scan";
const FLOWS = flowOf(
  [{ id: "bus", type: "bss-modbus", port: "line", slots: "1-30", replyMs: "500" }],
  [
    { id: "line", type: "station-serial", transport: "simulated" },
    { id: "can", type: "station-can", transport: "simulated" },
  ],
);

describe("the editor's routes behind adminAuth", () => {
  const nodeRed = useNodeRed(FLOWS, { adminAuth });
  const visit = useBrowser();

  async function logIn(username) {
    const scope = PERMISSIONS[username];
    const body = new URLSearchParams({
      client_id: "node-red-admin",
      grant_type: "password",
      scope,
      username,
      password: PASSWORD,
    });
    const response = await fetch(`${nodeRed.url}/auth/token`, { method: "POST", body });
    assert.equal(response.status, 200);
    return (await response.json()).access_token;
  }

  const ask = (token, method, route) =>
    fetch(`${nodeRed.url}/battery-station/${route}`, {
      method,
      headers: token ? { authorization: `Bearer ${token}` } : {},
    });

  it("refuse whoever has no token, a wrong one, or no permission", async () => {
    for (const token of [undefined, "wrong", await logIn("stranger")]) {
      for (const route of ["serial-ports", "can-interfaces", SCAN, "dbc-pack/files", "dbc-pack/x/signals"]) {
        assert.equal((await ask(token, "GET", route)).status, 401, route);
      }
      assert.equal((await ask(token, "POST", SCAN)).status, 401);
    }
  });

  it("give a reader the lists and the progress, but start no scan", async () => {
    const token = await logIn("viewer");
    const read = async (route) => (await ask(token, "GET", route)).json();
    assert.deepEqual(await read("serial-ports"), await listSerialPorts());
    assert.deepEqual(await read("can-interfaces"), await listCanInterfaces());
    const before = await read(SCAN);
    assert.equal(before.total, 31);
    assert.equal((await ask(token, "POST", SCAN)).status, 401);
    assert.deepEqual(await read(SCAN), before);
  });

  it("let a reader neither open a file, nor store one, nor close a relay", async () => {
    const token = await logIn("viewer");
    for (const route of ["dbc-pack/inspect", "dbc-pack/files", "modbus-io/x/selftest"])
      assert.equal((await ask(token, "POST", route)).status, 401, route);
  });

  it("say to deploy first, for a node that does not run", async () => {
    const response = await ask(await logIn("admin"), "POST", "bss-modbus/new/scan");
    assert.equal(response.status, 409);
    assert.match((await response.json()).message, /^Deploy the node/);
  });

  it("serve the forms of an administrator who has logged in", async () => {
    const editor = await visit(nodeRed.url);
    const { page } = editor;
    await page.locator("#node-dialog-login-username").fill("admin");
    await page.locator("#node-dialog-login-password").fill(PASSWORD);
    await page.locator("#node-dialog-login-submit").click();
    await editor.loaded();

    for (const [id, route] of Object.entries({ line: "serial-ports", can: "can-interfaces" })) {
      const [list] = await Promise.all([page.waitForResponse(`**/${route}`), editor.open(id)]);
      assert.equal(list.status(), 200, route);
      await editor.close("cancel");
    }

    await editor.open("bus");
    await editor.type("slots", "31");
    await editor.dialog.getByRole("button", { name: "Scan bus" }).click();
    await editor.dialog.getByText("Boards found: 30").waitFor();
    assert.equal(await editor.field("slots").inputValue(), "1-30");
  });
});

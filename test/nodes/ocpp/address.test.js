const assert = require("node:assert/strict");
const { Endpoint } = require("../../../nodes/ocpp/link/endpoint");
const { csmsUrl, stationIdentity } = require("../../../nodes/ocpp/value-types");

describe("the address of a CSMS", () => {
  const urlOf = (typed, identity = "CAB-1", tls = undefined) =>
    new Endpoint({ url: csmsUrl.read(typed), tls }).urlFor(identity);

  it("ends with the identity once, however it was typed or copied", () => {
    for (const typed of [
      "wss://csms.test/ocpp",
      " WSS://CSMS.test:443/ocpp/ \r\n",
      "\ufeffhttps://csms.test/ocpp",
      "wss://csms.test/ocpp/CAB-1",
      "wss://csms.test/ocpp/CAB-1/",
    ])
      assert.equal(urlOf(typed), "wss://csms.test/ocpp/CAB-1", typed);
    assert.equal(urlOf("ws://[::1]:9000?key=a"), "ws://[::1]:9000/CAB-1?key=a");
    assert.equal(urlOf("ws://csms.test/ocpp", "CAB-1", {}), "wss://csms.test/ocpp/CAB-1");
  });

  it("keeps an identity as one segment of the path", () => {
    assert.equal(
      urlOf("ws://csms.test/ocpp", "../Quai é?#%"),
      "ws://csms.test/ocpp/..%2FQuai%20%C3%A9%3F%23%25",
    );
    for (const identity of ["a:b", "..", "x".repeat(49)])
      assert.equal(stationIdentity.read(identity), undefined);
  });
});

// Certificates for the tests of TLS, made with openssl.
const { execFileSync } = require("node:child_process");
const fs = require("node:fs");
const path = require("node:path");
const { temporaryFolder } = require("./files");

/** Makes `<name>.crt` and `<name>.key`, signed by `issuer` or by itself. */
function certify(folder, name, issuer) {
  const request = `req -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=${name} -keyout ${name}.key`;
  const script = issuer
    ? [
        `${request} -out request`,
        `x509 -req -in request -CA ${issuer}.crt -CAkey ${issuer}.key -CAcreateserial -days 2 -extfile names -out ${name}.crt`,
      ]
    : [`${request} -x509 -days 2 -out ${name}.crt`];
  for (const line of script) execFileSync("openssl", line.split(" "), { cwd: folder, stdio: "pipe" });
}

/** Gives a folder with `server` and `depot`, which `ca` has signed for 127.0.0.1, ::1 and server.test, and `stranger`. */
function makeCertificates() {
  const folder = temporaryFolder();
  fs.writeFileSync(path.join(folder, "names"), "subjectAltName=IP:127.0.0.1,IP:::1,DNS:server.test\n");
  for (const [name, issuer] of [["ca"], ["stranger"], ["server", "ca"], ["depot", "ca"]])
    certify(folder, name, issuer);
  return folder;
}

/** A `tls-config` with the id "tls", and with files of that folder. */
function tlsConfig(folder, { servername, ...files }) {
  const paths = ["ca", "cert", "key"].map((name) => [
    name,
    files[name] ? path.join(folder, files[name]) : "",
  ]);
  return { id: "tls", type: "tls-config", verifyservercert: true, servername, ...Object.fromEntries(paths) };
}

module.exports = { makeCertificates, tlsConfig };

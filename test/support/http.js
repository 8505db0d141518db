/** Posts `body` as JSON, and resolves to the `Response`. */
function postJson(url, body, headers) {
  return fetch(url, {
    method: "POST",
    headers: { "content-type": "application/json", ...headers },
    body: JSON.stringify(body),
  });
}

module.exports = { postJson };

// The variables of the OCPP node's device model.
const { VARIABLES } = require("../../nodes/ocpp/variables/table");
const { code, commentsOf, table } = require("./markdown");

const meanings = Object.assign(
  ...["LINK", "SAMPLE", "SWAP"].map((group) =>
    commentsOf("nodes/ocpp/variables/settings.ts", `${group}_SETTINGS`),
  ),
);
const components = Object.entries(VARIABLES).map(([name, variables]) => [name, Object.entries(variables)]);
const isSettable = ([, variable]) => variable.default !== undefined;
const isReadOnly = (entry) => !isSettable(entry) && !entry[1].isSecret;

function valuesOf({ dataType, values, min, max, unit = "" }) {
  return (
    values?.join(", ") ?? (dataType === "string" ? `up to ${max} characters` : `${min} to ${max} ${unit}`)
  );
}

module.exports = {
  "ocpp settable variables": table(
    ["Component", "Variable", "Values", "Default", "Meaning"],
    components.flatMap(([component, variables]) =>
      variables
        .filter(isSettable)
        .map(([name, each]) => [
          component,
          code(name),
          valuesOf(each),
          each.default.replaceAll(",", ", ") || "none",
          meanings[name],
        ]),
    ),
  ),
  "ocpp read-only variables": table(
    ["Component", "Variables"],
    components.map(([component, variables]) => [
      component,
      variables
        .filter(isReadOnly)
        .map(([name]) => code(name))
        .join(", "),
    ]),
  ),
};

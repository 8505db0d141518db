// The parts of the help that the nodes share. Only the build runs this.

const DEVICE_OUTPUTS = /<device-outputs(?: topic="([^"]+)")?\s*>([^]*?)<\/device-outputs\s*>/g;
const FIRST_PARAGRAPH = /data-help-name="([^"]+)"[^]*?<\/p\s*>/g;

/** Completes a slice's English help. `manualUrlOf` gives the address of a node type's page in the manual. */
export function renderHelp(source: string, manualUrlOf: (type: string) => string): string {
  // The link comes second, because the palette shows the first paragraph as the node's tooltip.
  return withDeviceOutputs(source).replace(
    FIRST_PARAGRAPH,
    (start, type: string) => `${start}
  <p>
    <a class="station-manual" href="${manualUrlOf(type)}" target="_blank">
      <i class="fa fa-book"></i> Open this node's page in the manual
    </a>
  </p>`,
  );
}

/**
 * Expands `<device-outputs>` into the section "Outputs". The tag's content describes
 * the payload of output 1. Its `topic` attribute gives the topic's form, where that is more than the device id.
 */
function withDeviceOutputs(source: string): string {
  return source.replace(
    DEVICE_OUTPUTS,
    (_tag, topic: string | undefined, payload: string) => `<h3>Outputs</h3>
  <ol class="node-ports">
    <li>
      Readings and events
      <dl class="message-properties">
        <dt>payload <span class="property-type">object</span></dt>
        <dd>${payload.trim()}</dd>
        <dt>topic <span class="property-type">string</span></dt>
        <dd>${topic === undefined ? "The device id." : `<code>${topic}</code>`}</dd>
      </dl>
    </li>
    <li>The command's own message, with the result as its payload.</li>
  </ol>`,
  );
}

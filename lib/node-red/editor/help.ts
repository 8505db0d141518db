// The part of the help that all device nodes share. Only the build runs this.

const DEVICE_OUTPUTS = /<device-outputs(?: topic="([^"]+)")?\s*>([^]*?)<\/device-outputs\s*>/g;

/**
 * Expands `<device-outputs>` in a slice's English help into the section "Outputs". The tag's content describes
 * the payload of output 1. Its `topic` attribute gives the topic's form, where that is more than the device id.
 */
export function renderHelp(source: string): string {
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

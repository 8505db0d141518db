<script setup lang="ts">
// One instruction, beside the picture of the cabinet. It takes its size from its parent's font.
import {
  mdiAlert,
  mdiBatteryClock,
  mdiCheck,
  mdiCheckCircle,
  mdiContactlessPayment,
  mdiFlask,
  mdiSwapHorizontal,
  mdiTimerSand,
  mdiWrench,
} from "@mdi/js";
import { computed } from "vue";
import type { Language } from "../../api";
import { usePanel } from "../context";
import { countdown } from "../model/format";
import type { Screen } from "../model/screen";
import { type TextKey, type TextValues, translate } from "../model/texts";
import CabinetPicture from "./CabinetPicture.vue";
import MdiIcon from "./MdiIcon.vue";

const HEROES: Partial<Record<Screen["kind"], { icon: string; tone: string }>> = {
  idle: { icon: mdiContactlessPayment, tone: "charging" },
  "no-stock": { icon: mdiBatteryClock, tone: "queued" },
  wait: { icon: mdiTimerSand, tone: "charging" },
  done: { icon: mdiCheckCircle, tone: "ready" },
  problem: { icon: mdiAlert, tone: "queued" },
  "out-of-service": { icon: mdiWrench, tone: "muted" },
};

const { screen, language } = defineProps<{ screen: Screen; language: Language }>();

const panel = usePanel();
const { view, swap } = panel;
const text = (key: TextKey, values?: TextValues): string => translate(language, key, values);
const hero = computed(() => HEROES[screen.kind]);
const needsHelp = computed(() => ["problem", "out-of-service"].includes(screen.kind));
/** Only staff know a slot's device, so only they can move a simulated pack. */
const simulated = computed(() =>
  view.staffState?.slots.find((each) => each.slot === screen.slot && each.simulated),
);

function simulate(): void {
  void panel.act("move the pack", { command: `simulator-${screen.hand}`, ...simulated.value?.source });
}
</script>

<template>
  <div class="guide">
    <section class="words" aria-live="polite">
      <p v-if="screen.warning" class="unsafe" role="alert">
        <MdiIcon :path="mdiAlert" /> {{ text(screen.warning.key, screen.warning.values) }}
      </p>
      <ol v-else-if="screen.progress" class="steps">
        <li
          v-for="(step, index) in screen.progress"
          :key="step.name"
          :aria-current="step.isCurrent ? 'step' : undefined"
        >
          <span
            ><MdiIcon v-if="step.isDone" :path="mdiCheck" /><template v-else>{{ index + 1 }}</template></span
          >
          {{ text(step.name) }}
        </li>
      </ol>
      <MdiIcon v-if="hero && !screen.warning" :class="['symbol', hero.tone]" :path="hero.icon" />
      <p v-if="screen.slot && screen.detail" class="cause queued">
        <MdiIcon :path="mdiAlert" /> {{ text(screen.detail) }}
      </p>
      <h1>
        {{ text(screen.title) }}
        <span v-if="screen.slot" class="slot">{{ text("slot", { slot: screen.slot }) }}</span>
      </h1>
      <p v-if="screen.detail && !screen.slot">{{ text(screen.detail, screen.values) }}</p>
      <p v-if="needsHelp && view.info?.helpText">
        <strong>{{ text("help", { text: view.info.helpText }) }}</strong>
      </p>
      <p v-if="screen.deadline" class="muted" role="timer">
        {{ text("timeLeft", { time: countdown(screen.deadline - view.time) }) }}
      </p>
      <div class="row">
        <button v-if="screen.button === 'start'" class="button primary start" @click="swap.start()">
          <MdiIcon :path="mdiSwapHorizontal" />{{ text("button.start") }}
        </button>
        <button v-if="screen.button === 'ok'" class="button primary" @click="swap.dismiss()">
          {{ text("button.ok") }}
        </button>
        <button v-if="screen.button === 'cancel'" class="button" @click="swap.cancel()">
          {{ text("button.cancel") }}
        </button>
        <button v-if="screen.hand && simulated" class="button simulated" @click="simulate">
          <MdiIcon :path="mdiFlask" />{{ text("button.simulate") }}
        </button>
      </div>
      <p v-if="screen.button === 'cancel' && swap.followed.hasCancelFailed" class="cause fault" role="alert">
        {{ text("cancel.failed") }}
      </p>
    </section>
    <CabinetPicture
      v-if="view.state?.slots.length"
      class="picture"
      :slots="view.state.slots"
      :columns="view.info?.columns ?? null"
      :lit="screen.slot"
      :hand="screen.hand"
      :label="text('cabinet')"
    />
  </div>
</template>

<style scoped>
.guide {
  display: flex;
  flex: 1;
  gap: 0.6em;
  min-height: 0;
  padding: 0.6em;
}
.words {
  display: flex;
  flex: 3;
  flex-direction: column;
  align-items: center;
  justify-content: safe center;
  gap: 0.55em;
  min-width: 0;
  overflow-y: auto;
  text-align: center;
  text-wrap: balance;
}
.picture {
  flex: 2;
}
h1 {
  font-size: 1.65em;
  line-height: 1.2;
}
.slot {
  display: block;
  color: var(--blue);
  font-size: 2.1em;
  line-height: 1.2;
}
.symbol {
  font-size: 3.6em;
}
.unsafe {
  padding: 0.3em 0.6em;
  border-radius: 0.45em;
  background: var(--red);
  color: #fff;
  font-weight: 700;
}
.cause {
  font-weight: 700;
}
.row {
  justify-content: center;
}
.button {
  min-width: 6em;
  min-height: max(44px, 2.5em);
  padding: 0 0.9em;
  border-radius: 0.45em;
}
.start {
  padding: 0 1.8em;
  font-size: 1.4em;
}
.steps {
  display: flex;
  gap: 1.1em;
  color: var(--grey);
  font-size: 0.85em;
}
.steps li {
  display: flex;
  align-items: center;
  gap: 0.35em;
}
.steps span {
  display: grid;
  place-items: center;
  width: 1.8em;
  height: 1.8em;
  border: 1px solid;
  border-radius: 50%;
}
.steps [aria-current] {
  color: var(--blue);
  font-weight: 700;
}
.steps [aria-current] span {
  background: var(--blue);
  color: #fff;
}
@media (orientation: portrait) {
  .guide {
    flex-direction: column;
  }
  .words {
    flex: 0 1 auto;
    min-height: 55%;
  }
  .words:only-child {
    flex: 1;
  }
  .picture {
    min-height: 25%;
  }
}
</style>

<template>
  <div class="bs-summary">
    <div class="bs-card">
      <strong class="bs-count">{{ state.ready }}</strong>
      <span>{{ state.ready === 1 ? "pack" : "packs" }} ready</span>
    </div>
    <div class="bs-card bs-power">
      <p>
        <strong>{{ watts(power.measured) }}</strong>
        <span v-if="power.budget === null" class="bs-muted">, no budget</span>
        <template v-else>
          of {{ watts(power.budget) }}<small class="bs-muted">{{ watts(power.allocated) }} allotted</small>
        </template>
      </p>
      <div v-if="power.budget !== null" class="bs-meter bs-charging">
        <div class="bs-allotted" :style="share(power.allocated)"></div>
        <div :style="share(power.measured)"></div>
      </div>
    </div>
    <button :class="['bs-card', 'bs-alarms', { 'bs-alarmed': alarms.length > 0 }]" @click="$emit('alarms')">
      <MdiIcon :name="alarms.length > 0 ? 'alert' : 'shield-check-outline'" />
      <span v-if="alarms.length === 0">No alarms</span>
      <span v-else class="bs-clamp">
        <strong>{{ alarms.length }} {{ alarms.length === 1 ? "alarm" : "alarms" }}:</strong>
        {{ plainly(alarms[0].text) }}
      </span>
    </button>
  </div>
</template>

<script>
import { watts } from "../model/format.js";
import { gravestFirst, plainly } from "../model/slots.js";
import MdiIcon from "./MdiIcon.vue";

export default {
  components: { MdiIcon },
  props: { state: Object },
  emits: ["alarms"],
  computed: {
    power() {
      return this.state.power;
    },
    alarms() {
      return gravestFirst(this.state.alarms);
    },
  },
  methods: {
    plainly,
    watts,
    share(value) {
      return { width: `${Math.max(0, Math.min(100, (100 * value) / (this.power.budget || 1)))}%` };
    },
  },
};
</script>

<style>
.bs-summary {
  display: grid;
  grid-template-columns: auto 1fr 1fr;
  gap: inherit;
}
.bs-summary .bs-card {
  display: flex;
  align-items: center;
  gap: 8px;
  min-width: 0;
  min-height: 46px;
  padding: 2px 12px;
  text-align: left;
}
.bs-count {
  font-size: 24px;
}
.bs-summary .bs-power {
  flex-direction: column;
  align-items: stretch;
  justify-content: center;
  gap: 4px;
}
.bs-power small {
  float: right;
  line-height: 18px;
}
.bs-allotted {
  opacity: 0.3;
}
.bs-app .bs-alarmed {
  border-color: var(--bs-red);
  background: #fdecec;
  color: var(--bs-red);
  font-size: 13px;
}
@media (min-width: 1000px) and (min-height: 600px) {
  .bs-summary .bs-card {
    min-height: 64px;
    padding: 2px 18px;
    font-size: 16px;
  }
}
@media (max-width: 699px) {
  .bs-summary {
    grid-template-columns: auto 1fr;
  }
  .bs-alarms {
    grid-column: 1 / -1;
  }
  .bs-power small {
    display: none;
  }
}
</style>

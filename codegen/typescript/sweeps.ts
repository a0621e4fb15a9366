// The statements that work on sections: sweeps, copies and fills, and the kernels that they start.
import type { Invocation, Serial, Space, Sweep, Value } from "../../src/analysis/plan.ts";
import { valueOf } from "../../src/semantics/build.ts";
import type { Emitter } from "./emitter.ts";
import { index, invocation, operand, scalarVariable, value, view } from "./expressions.ts";
import { instancesStrip } from "./instances.ts";
import { dependenciesOf, planned } from "./plans.ts";
import type { Strip } from "./strip.ts";

/** A kernel with its inputs, and the dimensions of the space whose indices it takes. */
function launched(out: Emitter, step: Sweep | Serial, skipped: number = 0): Strip | undefined {
  const launch = out.kernels.launches.get(step);
  const inputs = launch?.inputs.slice(skipped).map((input) => value(out, input)) ?? [];
  return (
    launch && {
      code: out.failing(`rt.kernel(${[out.kernelName(launch.kernel), ...inputs].join(", ")})`),
      indices: launch.indices,
    }
  );
}

/** The statement that makes a call, and takes back the scalars that its kernel carries. */
function receiving(out: Emitter, { body }: Sweep | Serial, call: string): string {
  const carried = "statements" in body ? body.carried : [];
  return `${carried.length > 0 ? `[${carried.map((variable) => scalarVariable(out, variable)).join(", ")}] = ` : ""}${call};`;
}

function options(...fields: (string | false)[]): string {
  return fields.some(Boolean) ? `, { ${fields.filter(Boolean).join(", ")} }` : "";
}

export function spaceDeclaration(out: Emitter, space: Space): string {
  const { controls } = space;
  const ranges = controls.map(
    ({ first, last, step: by }) =>
      `[${[first, last, ...(valueOf(by) === 1 ? [] : [by])].map((bound) => index(out, bound)).join(", ")}]`,
  );
  const [name, ...indices] = ["space", ...controls.map(({ variable }) => `${variable.name}Index`)].map((wanted) =>
    out.names.fresh(wanted),
  );
  out.spaces.set(space, { name, indices });
  return out.failing(
    `const ${name} = rt.space(${ranges.join(", ")});\nconst [${indices.join(", ")}] = ${name}.indices;`,
  );
}

export function serial(out: Emitter, step: Serial): string {
  const places = (step.operands ?? []).map(({ standIn }) => out.standIns.get(standIn)?.place);
  return receiving(
    out,
    step,
    `rt.serial(node, ${launched(out, step)?.code}${places.length > 0 ? `, [${places.join(", ")}]` : ""})`,
  );
}

/** A call of one of the runtime's functions, which keeps its plan if it is a copy or a fill. */
export function moved(out: Emitter, step: Invocation): string {
  const { routine, arguments: given = [] } = step;
  if (routine !== "copy" && routine !== "fill") return invocation(out, step);
  const list = given.map((argument) => value(out, argument)).filter((code) => code !== "undefined");
  const [prepare, run] =
    routine === "copy" ? [`rt.copying(${list.join(", ")})`, ""] : [`rt.filling(${list[0]})`, list[1]];
  const dependencies = dependenciesOf(out, routine === "copy" ? given : given.slice(0, 1), index);
  out.repeatsCopies ||= routine === "copy" && out.repeats;
  return dependencies ? `${planned(out, dependencies, prepare)}.run(${run})` : `rt.${routine}(${list.join(", ")})`;
}

/** Undefined unless the sweep keeps its plan. */
function dependenciesOfSweep(out: Emitter, step: Sweep): string | undefined {
  const { form, operands, space } = step;
  if (!out.kernels.launches.has(step) || (form.kind === "reduce" && form.dim)) return undefined;
  const nest: Value = "nest" in form ? form.nest : space && { kind: "nest", space, home: undefined };
  return dependenciesOf(
    out,
    [...operands.map((one) => one.view), nest, ...(form.kind === "owner" ? form.replicated : [])],
    index,
  );
}

/** `strip` gives its body, if that is no kernel. With `declares`, the sweep's space is its own, and not declared yet. */
export function sweep(out: Emitter, step: Sweep, strip: () => Strip, declares: boolean): string {
  const dependencies = dependenciesOfSweep(out, step);
  const space = declares && step.space ? spaceDeclaration(out, step.space) : undefined;
  const code = sweepCall(out, step, strip, dependencies ? { dependencies, space } : undefined);
  return space && !dependencies ? `${space}\n${code}` : code;
}

interface Keeping {
  readonly dependencies: string;
  /** The declaration of a space that only the preparation needs. */
  readonly space: string | undefined;
}

function sweepCall(out: Emitter, step: Sweep, strip: () => Strip, keeping: Keeping | undefined): string {
  const { form, operands, space, body } = step;
  const views = operands.map((one) => operand(out, one));
  const carried = "statements" in body ? body.carried.length : 0;
  // The runtime itself starts what an assignment or a reduction carries.
  const { code, indices } =
    launched(out, step, form.kind === "assign" || form.kind === "reduce" ? carried : 0) ??
    instancesStrip(out, step) ??
    strip();
  const all = [...views, ...indices.map((dim) => space && out.spaces.get(space)?.indices[dim])];
  const list = `[${all.join(", ")}]`;
  /** The direct call takes the body between its other arguments. */
  const call = (direct: string, prepare: string, before: string, after: string = "", extra: string = ""): string => {
    if (keeping === undefined) return `rt.${direct}(${before}, ${code}${after})`;
    const prepared = `rt.${prepare}(${before}${after})`;
    const plan = planned(
      out,
      keeping.dependencies,
      keeping.space ? `{\n${keeping.space}\nreturn ${prepared};\n}` : prepared,
    );
    return `${plan}.run(${code}${keeping.space ? "" : extra})`;
  };
  switch (form.kind) {
    case "independent": {
      const before = `${value(out, form.nest)}, ${list}, ${form.written}`;
      // Any other body may ask which rank it is on.
      const movable = form.movable && out.kernels.launches.has(step);
      const after = options(form.inOrder && "inOrder: true", movable && "movable: true");
      return receiving(out, step, call("independent", "independentLoop", before, after));
    }
    case "pipeline": {
      const [before, after] = [`${value(out, form.nest)}, ${list}, ${form.written}`, `, [${form.carried.join(", ")}]`];
      return receiving(
        out,
        step,
        call("pipeline", "pipelinedLoop", before, after, `, ${space && out.spaces.get(space)?.name}`),
      );
    }
    case "owner": {
      const replicated =
        form.replicated.length > 0 && `replicated: [${form.replicated.map((one) => view(out, one)).join(", ")}]`;
      const after = options(carried > 0 && `results: ${carried}`, replicated);
      return receiving(out, step, call("onOwner", "ownerLoop", `node, ${list}, ${form.written}`, after));
    }
    case "assign": {
      const after = options(form.masked && "masked: true", carried > 0 && "counts: true");
      return `${call("assign", "assignment", `${all[0]}, [${all.slice(1).join(", ")}]`, after)};`;
    }
    case "reduce": {
      const reduction = invocation(out, form.reduction);
      const result = form.dim
        ? `rt.reduceAlong(${reduction}, ${index(out, form.dim)}, ${list}, ${code})`
        : call("reduce", "reducing", `${reduction}, ${list}`);
      return `const ${out.names.declare(form.result, form.result.name)} = ${result};`;
    }
  }
}

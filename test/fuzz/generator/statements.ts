import { injection } from "./body.ts";
import { call } from "./calls.ts";
import { expression, storable, within, wrapped } from "./expressions.ts";
import { arraySite, transformation } from "./intrinsics.ts";
import { forall, independent, sequential } from "./loops.ts";
import { remapping } from "./mappings.ts";
import { unmarkedNest } from "./nests.ts";
import { ANY_TYPE, countsOf, isNeverEmpty, isWritable, MODULUS, ORDERED, TYPES } from "./scope.ts";
import { affine, lines } from "./tree.ts";

function anyType(scope) {
  return scope.die.pick(scope.arrays.length > 0 && scope.chance(70) ? scope.arrays.map(({ type }) => type) : ANY_TYPE);
}

/** Wrapping a large value in a statement of its own leaves the assignment in the form that the compiler knows best. */
function assignment(scope, extents, valueOf) {
  const type = anyType(scope);
  const { array, text } = scope.target(type, extents);
  const from = ORDERED.includes(type) && scope.chance(10) ? scope.die.pick(ORDERED) : type;
  const value = valueOf(from, text);
  if (type === "logical" || value.bound <= MODULUS || scope.chance(40)) return `${text} = ${within(from, value).text}`;
  return lines(`${text} = ${value.text}`, `${array.name} = ${wrapped(type, array.name)}`);
}

function elemental(scope, depth, extents = scope.extents()) {
  return assignment(scope, extents, (type) => expression(arraySite(scope, extents), type, depth));
}

function intrinsic(scope) {
  const extents = scope.extents();
  return assignment(scope, extents, (type) => transformation(scope, type, extents, scope.die.int(0, 1)));
}

function update(scope) {
  const extents = scope.extents();
  const type = scope.die.pick(ORDERED);
  const { array, text } = scope.target(type, extents);
  const value = scope.chance(50)
    ? transformation(scope, type, extents, 0)
    : expression(arraySite(scope, extents), type, 1);
  return lines(
    `${text} = ${text} ${scope.die.pick(["+", "-"])} ${value.text}`,
    `${array.name} = ${wrapped(type, array.name)}`,
  );
}

/** Many small products, one for each index of the last dimension. */
function products(scope) {
  const { int, pick } = scope.die;
  const [type, index] = [pick(ORDERED), scope.scalar("int", "i")];
  const [m, n, k, count] = [int(1, 4), int(1, 4), int(1, 4), int(1, 7)];
  const slice = (shape, allowed) => {
    const { array } = scope.fit(type, [...shape, count], allowed);
    const { first, step } = scope.run(array, 2, count);
    const triplets = shape.map((extent, d) => scope.triplet(array, d, { count: extent }));
    return { array, text: `${array.name}(${triplets.join(", ")}, ${affine(step, index, first - step)})` };
  };
  const { array, text } = slice([m, n], isWritable);
  const [a, b] = [
    [m, k],
    [k, n],
  ].map((shape) => slice(shape, (other) => other !== array).text);
  const statement = `${text} = ${pick(["", "", `${text} + `, `${text} - `])}matmul(${a}, ${b})`;
  const loop = scope.chance(50)
    ? `forall (${index}=1:${count}) ${statement}`
    : lines("!HPF$ INDEPENDENT", `do ${index} = 1, ${count}`, statement, "end do");
  return lines(loop, `${array.name} = ${wrapped(type, array.name)}`);
}

function scatter(scope) {
  const [type, extents] = [anyType(scope), scope.extents({ fixed: true }).map(({ count }) => ({ count: count || 1 }))];
  const { array, dims } = scope.fit(type, countsOf(extents), isWritable);
  const chosen = scope.die.pick(dims);
  const subscripts = array.shape.map((_, d) => {
    const extent = extents[dims.indexOf(d)];
    if (!extent) return scope.index(array, d);
    return d === chosen || scope.chance(25)
      ? injection(scope, array, d, extent.count)
      : scope.triplet(array, d, extent);
  });
  return `${array.name}(${subscripts.join(", ")}) = ${storable(arraySite(scope, extents), type, 1)}`;
}

function where(scope, extents = scope.extents(), nested = false) {
  const site = arraySite(scope, extents);
  const mask = () => expression(site, "logical", scope.die.int(0, 1)).text;
  const masked = () => {
    const type = anyType(scope);
    return `${scope.target(type, extents).text} = ${storable(site, type, scope.die.int(0, 2))}`;
  };
  if (scope.chance(40)) return `where (${mask()}) ${masked()}`;
  const optional = (percent, make) => scope.chance(percent) && scope.tree.branch(make(), "");
  return lines(
    `where (${mask()})`,
    masked(),
    optional(40, () => (!nested && scope.chance(40) ? where(scope, extents, true) : masked())),
    optional(30, () => lines(`elsewhere (${mask()})`, masked())),
    optional(60, () => lines("elsewhere", masked())),
    "end where",
  );
}

function print(scope) {
  const type = anyType(scope);
  const extents = scope.extents();
  const value = (of) => storable(arraySite(scope, extents), of, scope.die.int(0, 1));
  const mask = () => (scope.chance(40) ? `, mask=${value("logical")}` : "");
  return `print *, ${scope.oneOf(
    [4, () => transformation(scope, type, [], 1).text],
    [2, () => value(type)],
    [
      2,
      () => `${scope.die.pick(["maxloc", "minloc", "maxval", "minval"])}(${value(scope.die.pick(ORDERED))}${mask()})`,
    ],
    [1, () => `pack(${value(type)}, ${value("logical")})`],
  )}`;
}

/** An allocatable that takes the shape of what it is given. */
function reallocation(scope) {
  const [type, extents, name] = [anyType(scope), scope.extents(), scope.tree.name("w")];
  const formats = extents.map((_, d) => scope.die.pick(["BLOCK", "CYCLIC", "CYCLIC(2)", ...(d > 0 ? ["*"] : [])]));
  scope.define(name, {
    declare: lines(
      `${TYPES[type].declared}, allocatable :: ${name}(${extents.map(() => ":").join(", ")})`,
      `!HPF$ DISTRIBUTE ${name}(${formats.join(", ")})`,
    ),
  });
  const shrunk = `${name} = ${name}(${extents.map(() => scope.die.pick([":", "::2"])).join(", ")})`;
  // Where the result of a reduction is empty, gfortran leaves its shape undefined.
  const depth = isNeverEmpty(extents) ? 1 : 0;
  // Without the parentheses, it allocates too little for some TRANSPOSEs.
  return lines(
    `${name} = (${storable(arraySite(scope, extents), type, depth)})`,
    `${scope.target(type, extents).text} = ${name}`,
    scope.chance(50) && scope.tree.branch(shrunk, ""),
    `print *, shape(${name}), ${name}`,
    scope.chance(30) && `deallocate (${name})`,
  );
}

function renewal(scope) {
  const array = scope.die.pick(scope.arrays.filter(({ allocatable }) => allocatable));
  if (!array) return "";
  return lines(
    `deallocate (${array.name})`,
    `allocate (${array.name}(${scope.bounds(array, 50)}))`,
    array.allocation,
    scope.fill(array),
  );
}

function repetition(scope, depth) {
  const counter = scope.scalar("int", "k");
  scope.counters.push(counter);
  const body = block(scope, scope.die.int(1, 3), depth - 1);
  const leave = scope.chance(20) && scope.tree.branch(`if (${counter} == 1) ${scope.die.pick(["exit", "cycle"])}`, "");
  const rest = leave && block(scope, 1, 0);
  scope.counters.pop();
  const range = scope.die.pick(["0, 2", "0, 2", "2, 0, -1", `1, ${scope.zero}`, `0, ${scope.zero} + 1`]);
  return scope.tree.branch(
    lines(`do ${counter} = ${range}`, body, leave, rest, "end do"),
    lines(`${counter} = 0`, body),
  );
}

/** Statements that do not use the loop's index, and so can be recorded and replayed. */
export function timeLoop(scope) {
  const counter = scope.scalar("int", "k");
  const body = block(scope, scope.die.int(4, 6), 1);
  return scope.tree.branch(lines(`do ${counter} = 1, 5`, body, "end do"), body);
}

function branching(scope, depth) {
  const counter = scope.counters.at(-1);
  const condition =
    counter && scope.chance(60) ? `${counter} /= 1` : expression(arraySite(scope, []), "logical", 1).text;
  const [then, otherwise] = [
    block(scope, scope.die.int(1, 2), depth - 1),
    block(scope, scope.die.int(0, 1), depth - 1),
  ];
  return scope.tree.branch(
    lines(`if (${condition}) then`, then, otherwise && "else", otherwise, "end if"),
    then,
    otherwise,
  );
}

export function block(scope, count, depth = 1) {
  const statement = () =>
    scope.oneOf(
      [8, () => elemental(scope, 0)],
      [7, () => elemental(scope, scope.die.int(1, 2))],
      [2, () => elemental(scope, 1, [])],
      [8, () => intrinsic(scope)],
      [3, () => update(scope)],
      [2, () => scatter(scope)],
      [1, () => products(scope)],
      [5, () => where(scope)],
      [9, () => forall(scope)],
      [14, () => independent(scope)],
      [3, () => sequential(scope)],
      [14, () => unmarkedNest(scope)],
      [scope.plain && scope.host ? 0 : 5, () => print(scope)],
      [scope.plain ? 0 : 2, () => reallocation(scope)],
      [scope.arrays.some(({ allocatable }) => allocatable), () => renewal(scope)],
      [
        scope.entities.some(({ dynamic }) => dynamic) ? (scope.counters.length > 0 ? 35 : 18) : 0,
        () => remapping(scope),
      ],
      [scope.host?.host ? 0 : scope.plain ? 30 : 8, () => call(scope, (callee, length) => block(callee, length, 0))],
      [depth > 0 ? 9 : 0, () => repetition(scope, depth)],
      [depth > 0 ? 4 : 0, () => branching(scope, depth)],
    );
  return lines(Array.from({ length: count }, () => scope.tree.branch(statement(), "")));
}

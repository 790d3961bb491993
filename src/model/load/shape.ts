/**
 * One declaration both reads a value and gives its JSON Schema. A validation library would do this too, but
 * zod drops keys named `__proto__`, and loading it takes as long as starting Node.
 */
import { getOrCreate } from '../../util/collections.js';
import {
  BLANK,
  type DataMap,
  isList,
  isMap,
  isPresent,
  newTable,
  type Path,
  ScalarLiteral,
  setOwn,
} from '../../util/data.js';
import { quoted } from '../../util/wording.js';
import { InvalidValueError } from '../diagnostic.js';
import type { Remark } from '../typed/number.js';
import { PriceUnits } from '../typed/price.js';
import { DiagnosticCollector } from './diagnostic-collector.js';
import { hintForKey, keyPattern } from './key-hints.js';

/** Holds the state of one pass over one document. `path` is where the pass is now. */
export class ShapeReader extends DiagnosticCollector {
  readonly path: (string | number)[] = [];
  /** Once this is set, the pass goes no deeper, since a cycle that branches would never end. */
  isTooDeep = false;
  /** By shape and input, this holds what `memoised` shapes have read without error. */
  readonly memory = new Map<unknown, Map<unknown, unknown>>();
  /** This is set once some `sensitive` is a word such as `yes`. */
  hasPlainAnswers = false;
  readonly priceUnits = new PriceUnits();
  private readonly topics = new Set<string>();

  readonly remark: Remark = (topic, message) => {
    if (!this.topics.has(topic)) this.warn(this.path, message);
    this.topics.add(topic);
  };

  fail(message: string): undefined {
    return this.error(this.path, message);
  }

  expected(what: string, found: unknown, advice = ''): undefined {
    return this.fail(`expected ${what}, found ${describeValue(found)}.${advice}`);
  }

  child<T>(step: string | number, shape: Shape<T>, value: unknown): T | undefined {
    this.path.push(step);
    const result = shape.read(value, this);
    this.path.pop();
    return result;
  }

  /** Runs a parser of single values, and records its refusal. */
  attempt<T>(parse: () => T): T | undefined {
    try {
      return parse();
    } catch (error) {
      if (error instanceof InvalidValueError) return this.fail(error.message);
      throw error;
    }
  }
}

/** An item of a list stands for this key of a map. `within` leads from the item to where the value was written. */
export interface KeyedItem {
  readonly key: string;
  readonly value: unknown;
  readonly within: Path;
}

/** `isKey` tells the keys of an entry from names. It throws an InvalidValueError for an item that stands for no key. */
export type ItemReader = (item: unknown, isKey: (key: string) => boolean) => KeyedItem[];

export interface FieldsLayout {
  readonly kind: 'fields';
  readonly fields: ReadonlyMap<string, Shape<unknown>>;
  /** Returns the known key that this is a spelling of. */
  readonly keyFor: (typed: string) => string | undefined;
}

export interface TableLayout {
  readonly kind: 'table';
  readonly entry?: Layout;
  /** With this, the table may be written as a list. */
  readonly readItem?: ItemReader;
  /** With this, one text may stand for that list. */
  readonly takesText?: boolean;
  /** Rewrites each entry before its keys are looked at. */
  readonly prepare?: (entry: unknown) => unknown;
}

/** A layout guides `tidyLayer`, which runs before the merge and so before `read`. */
export type Layout = FieldsLayout | TableLayout;

export interface Shape<T> {
  readonly schema: DataMap;
  readonly layout?: Layout;
  /** Gives clean data. What is bad is recorded and left out, so that the pass finds every error. */
  read(value: unknown, reading: ShapeReader): T | undefined;
}

export function describeValue(value: unknown): string {
  if (value === BLANK) return 'no value';
  if (value instanceof ScalarLiteral) return value.text;
  if (typeof value === 'string') return quoted(value);
  if (isList(value)) return 'a list';
  if (isMap(value)) return 'a map';
  if (typeof value === 'number' || typeof value === 'boolean' || value === null) return String(value);
  return value === undefined ? 'nothing' : 'something that is not plain data';
}

function orNull(schema: DataMap): DataMap {
  const { description, ...rest } = schema;
  return { description, anyOf: [rest, { type: 'null' }] };
}

const endsInDigit = (value: unknown): boolean =>
  typeof value === 'number' ||
  value instanceof ScalarLiteral ||
  (typeof value === 'string' && /\d$/.test(value));

/** In `{ cpu: 2,5 }`, YAML finds a key `5` with no value, beside a value that ends in a digit. */
const commaAdvice = (key: string): string =>
  `${quoted(key)} is read as a key, since a comma ends a value inside { }. Write a point for a decimal comma, and no commas between thousands.`;

function readMap(
  value: unknown,
  reading: ShapeReader,
  shapeOf: (key: string) => Shape<unknown> | undefined,
): DataMap | undefined {
  if (value === BLANK) return {};
  if (!isMap(value)) return reading.expected('a map', value);
  const keys = Object.keys(value);
  const result: DataMap = keys.length > 12 ? newTable() : {};
  let hasNumber: boolean | undefined;
  for (const key of keys) {
    const item = value[key];
    if (item === BLANK && /^\d/.test(key) && (hasNumber ??= Object.values(value).some(endsInDigit))) {
      reading.error([...reading.path, key], commaAdvice(key));
      continue;
    }
    const shape = shapeOf(key);
    if (!shape || !isPresent(item)) continue;
    const clean = reading.child(key, shape, item);
    if (clean !== undefined) setOwn(result, key, clean);
  }
  return result;
}

export type FieldShapes<T> = { readonly [K in keyof T]?: Shape<NonNullable<T[K]>> };

/** Reads a map with known keys, all optional. A `null` value counts as an absent key. */
export function fieldsShape<T>(
  shapes: FieldShapes<T>,
  unknownKeys: 'refuse' | 'ignore' = 'refuse',
): Shape<T> {
  const known = new Map(Object.entries(shapes as Record<string, Shape<unknown>>));
  const keys = [...known.keys()];
  const properties = Object.fromEntries([...known].map(([key, shape]) => [key, orNull(shape.schema)]));
  const patterns = keys.map(keyPattern);
  let spellings: RegExp[] | undefined;
  const keyFor = (typed: string): string | undefined =>
    keys[
      (spellings ??= patterns.map((each) => new RegExp(`^${each}$`))).findIndex((each) => each.test(typed))
    ];
  return {
    schema: {
      type: 'object',
      properties,
      patternProperties: { [`^(${patterns.join('|')})$`]: true },
      additionalProperties: unknownKeys === 'ignore',
    },
    layout: { kind: 'fields', fields: known, keyFor },
    read: (value, reading) =>
      readMap(value, reading, (key) => {
        const shape = known.get(key);
        if (shape || unknownKeys === 'ignore') return shape;
        const hint = hintForKey(key, keys, (other) => Object.hasOwn(value as DataMap, other));
        return reading.error([...reading.path, key], `unknown key ${quoted(key)}.${hint}`);
      }) as T | undefined,
  };
}

/** Reads a map whose keys the user chooses. `forms` says how else it may be written. */
export function tableShape<T>(
  entry: Shape<T>,
  forms: Omit<TableLayout, 'kind' | 'entry'> = {},
): Shape<Record<string, T>> {
  const type = forms.readItem ? ['object', 'array', ...(forms.takesText ? ['string'] : [])] : 'object';
  return {
    schema: { type, additionalProperties: orNull(entry.schema), ...(forms.takesText && { pattern: '=' }) },
    layout: { kind: 'table', entry: entry.layout, ...forms },
    read: (value, reading) => readMap(value, reading, () => entry) as Record<string, T> | undefined,
  };
}

/** Refuses the whole list if any item is bad, since the rest would mean something else. */
export function listShape<T>(item: Shape<T>, least = 0, most = Infinity): Shape<T[]> {
  return {
    schema: {
      type: 'array',
      items: item.schema,
      minItems: least,
      ...(most < Infinity && { maxItems: most }),
    },
    read(value, reading) {
      if (!isList(value)) return reading.expected('a list', value);
      if (value.length < least || value.length > most) {
        const wanted = least === most ? `exactly ${least}` : `at least ${least}`;
        return reading.fail(`expected a list of ${wanted}, found a list of ${value.length}.`);
      }
      const items = Array.from(value, (each, index) => reading.child(index, item, each));
      return items.includes(undefined) ? undefined : (items as T[]);
    },
  };
}

/** Picks by the value's form, so that the error is about the alternative that the user meant. */
export function eitherShape<A, B>(
  isFirst: (value: unknown) => boolean,
  first: Shape<A>,
  second: Shape<B>,
): Shape<A | B> {
  return {
    schema: { anyOf: [first.schema, second.schema] },
    read: (value, reading) => (isFirst(value) ? first : second).read(value, reading),
  };
}

/** Adds a step after a successful read. */
export function refinedShape<A, B>(
  shape: Shape<A>,
  refine: (clean: A, reading: ShapeReader) => B | undefined,
  schema: DataMap = {},
): Shape<B> {
  return {
    schema: { ...shape.schema, ...schema },
    read(value, reading) {
      const clean = shape.read(value, reading);
      return clean === undefined ? undefined : refine(clean, reading);
    },
  };
}

export function withDescription<T>(description: string, shape: Shape<T>): Shape<T> {
  return { ...shape, schema: { ...shape.schema, description } };
}

/** Gives a shape of maps advice for a single value in the map's place, which could stand for several maps. */
export function withAdvice<T>(shape: Shape<T>, adviceOn: (text: string) => string): Shape<T> {
  return {
    ...shape,
    read: (value, reading) =>
      isMap(value) || isList(value) || value === BLANK
        ? shape.read(value, reading)
        : reading.expected('a map', value, ` ${adviceOn(describeValue(value))}`),
  };
}

/** Reads an object once, however many entries share it through `defaults` or an alias. */
export function memoised<T>(shape: Shape<T>): Shape<T> {
  return {
    ...shape,
    read(value, reading) {
      const memory = getOrCreate(reading.memory, shape, () => new Map<unknown, unknown>());
      const known = memory.get(value);
      if (known !== undefined) return known as T;
      const errors = reading.errors.length;
      const clean = shape.read(value, reading);
      if (reading.errors.length === errors) memory.set(value, clean);
      return clean;
    },
  };
}

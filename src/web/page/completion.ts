/** Offers the keys and values that the schema allows where the cursor stands. */
import type { Completion, CompletionContext, CompletionResult } from '@codemirror/autocomplete';
import schema from '../../../schema/problem.schema.json' with { type: 'json' };

interface Schema {
  readonly $ref?: string;
  readonly anyOf?: readonly Schema[];
  readonly description?: string;
  readonly type?: string | readonly string[];
  readonly enum?: readonly unknown[];
  readonly properties?: Readonly<Record<string, Schema>>;
  readonly additionalProperties?: Schema | boolean;
  readonly items?: Schema;
}

const ROOT = schema as Schema & Partial<Record<'$defs' | 'definitions', Record<string, Schema>>>;
const OTHER_PLATFORM = /^(apiVersion|services|tosca_definitions_version):/m;
const KEY = /^[\s-]*["']?(.*?)["']?:(?:\s|$)/;

/** With the alternatives of a schema, and of what it refers to. */
function formsOf(node: Schema | undefined): Schema[] {
  if (!node) return [];
  const referred = node.$ref && (ROOT.$defs ?? ROOT.definitions)?.[node.$ref.split('/').at(-1) ?? ''];
  return [node, ...formsOf(referred || undefined), ...[...(node.anyOf ?? []), node.items].flatMap(formsOf)];
}

function formsAt(path: readonly string[]): Schema[] {
  const below = ({ properties = {}, additionalProperties: other }: Schema, key: string): Schema[] =>
    formsOf(Object.hasOwn(properties, key) ? properties[key] : typeof other === 'object' ? other : undefined);
  return path.reduce((forms, key) => forms.flatMap((form) => below(form, key)), formsOf(ROOT));
}

/** The keys above the end of a text. It goes by indentation and brackets, since a half-typed line has no syntax tree. */
export function pathAtEnd(text: string): { path: string[]; isValue: boolean } {
  const lines = text.split('\n');
  const line = lines.pop() ?? '';
  const path: string[] = [];
  let indent = line.search(/\S|$/);
  for (const above of lines.reverse()) {
    const [depth, key] = [above.search(/[^\s#]/), KEY.exec(above)?.[1]];
    if (depth < 0 || depth >= indent || key === undefined || above.trimStart().startsWith('#')) continue;
    path.unshift(key);
    indent = depth;
  }
  const open: (string | undefined)[] = [undefined];
  for (const piece of line.split(/([{},])/)) {
    if (piece === '{') open.push(undefined);
    else if (piece === '}') open.splice(Math.max(1, open.length - 1));
    else if (piece === ',' && !/\[[^\]]*$/.test(line)) open[open.length - 1] = undefined;
    else open[open.length - 1] ??= KEY.exec(piece)?.[1];
  }
  return { path: [...path, ...open.filter((key) => key !== undefined)], isValue: open.at(-1) !== undefined };
}

export function complete(context: CompletionContext): CompletionResult | null {
  const word = context.matchBefore(/[\w.-]*/);
  const before = context.state.sliceDoc(0, context.pos);
  if (!word || (word.text === '' && !context.explicit) || OTHER_PLATFORM.test(before)) return null;
  const { path, isValue } = pathAtEnd(before);
  const options = formsAt(path).flatMap((form): Completion[] => {
    if (isValue)
      return (form.enum ?? (form.type?.includes('boolean') ? [true, false] : [])).map((value) => ({
        label: String(value),
      }));
    return Object.entries(form.properties ?? {}).map(([key, value]) => ({
      label: key,
      apply: `${key}: `,
      info: formsOf(value).find(({ description }) => description)?.description,
    }));
  });
  return {
    from: word.from,
    options: [...new Map(options.map((each) => [each.label, each])).values()],
    validFor: /^[\w.-]*$/,
  };
}

import { Document, isCollection, isMap, isScalar, visit } from 'yaml';

const LONGEST_INLINE = 70;

/** Small collections of plain values go on one line, as people write them. */
export const toYaml = (data: unknown): string => write(data, LONGEST_INLINE);

/** For other programs, whose older parsers trip over a `?` or a `:` within braces. */
export const toBlockYaml = (data: unknown): string => write(data, 0);

function write(data: unknown, longestInline: number): string {
  // Quoting for YAML 1.1 too keeps a name such as `no` a name for other tools.
  const document = new Document(data, { aliasDuplicateObjects: false, compat: 'yaml-1.1' });
  visit(document, {
    Collection(_, node, ancestors) {
      const values = isMap(node) ? node.items.map(({ value }) => value) : node.items;
      const isSmall =
        longestInline > 0 && !values.some(isCollection) && JSON.stringify(node).length <= longestInline;
      if (isSmall && ancestors.length > 1) node.flow = true;
    },
    Pair(_, { key }) {
      if (isScalar(key) && key.value === '<<') key.type = 'QUOTE_DOUBLE';
    },
  });
  return document.toString({ lineWidth: 0 });
}

/** A scene as DOT and as Mermaid, for other programs to lay out. */
import { legible } from '../markup.js';
import { type Box, type Chip, isAmiss, marksText, MOST, type Scene, type Wire } from './scene.js';

const protectedBy = ({ safety, lines }: Chip | Wire): string[] =>
  lines.map((line, at) => (at === 0 && safety === 'protected' ? `protected: ${line}` : line));

const chipLines = (chip: Chip): string[] => [chip.title + marksText(chip.marks), ...protectedBy(chip)];

const boxLines = ({ title, marks, lines, bars }: Box): string[] => [
  title + marksText(marks),
  ...lines,
  ...bars.map(({ text }) => text),
];

const wireLines = (wire: Wire): string[] =>
  [...protectedBy(wire), marksText(wire.marks).trim()].filter(Boolean);

function noteLines({ title, faults, captions, idle }: Scene): string[] {
  const more = faults.length - MOST.faults;
  return [
    title,
    ...faults.slice(0, MOST.faults).map((text, at) => `[${at + 1}] ${text}`),
    ...(more > 0 ? [`and ${more} more`] : []),
    ...captions,
    ...(idle.length > 0 ? [`Not in use: ${idle.map((box) => box.title).join(', ')}.`] : []),
  ];
}

const standsOut = ({ safety, marks }: Chip | Wire): boolean => marks.length > 0 || isAmiss(safety);

/** Graphviz reads both backslashes and entities within a label. */
const dotText = (lines: readonly string[], end = '\\n'): string =>
  `"${lines.map((line) => legible(line).replace(/[\\"]/g, '\\$&').replaceAll('&', '&amp;')).join(end)}${end}"`;

function dotStyle(item: Chip | Wire): string {
  if (standsOut(item)) return ', color="#b3261e", penwidth=2';
  return item.safety === 'protected' ? ', color="#17703f", penwidth=2' : '';
}

export function toDot(scene: Scene): string {
  const lines = [
    'graph plan {',
    `  graph [rankdir=LR, compound=true, fontname=Helvetica, fontsize=11, label=${dotText(noteLines(scene), '\\l')}];`,
    '  node [shape=box, style=rounded, fontname=Helvetica, fontsize=11];',
    '  edge [fontname=Helvetica, fontsize=10];',
  ];
  const anchors = new Map<string, string>();
  scene.zones.forEach(({ title, boxes }, at) => {
    if (title !== undefined)
      lines.push(`  subgraph cluster_z${at} { label=${dotText([title])}; style=dashed;`);
    for (const box of boxes) {
      const label = `label=${dotText(boxLines(box))}`;
      if (box.chips.length === 0) lines.push(`    ${box.id} [${label}];`);
      else {
        anchors.set(box.id, box.chips[0].id);
        lines.push(`    subgraph cluster_${box.id} { ${label}; style=solid;`);
        for (const chip of box.chips)
          lines.push(`      ${chip.id} [label=${dotText(chipLines(chip))}${dotStyle(chip)}];`);
        lines.push('    }');
      }
    }
    if (title !== undefined) lines.push('  }');
  });
  for (const wire of scene.wires) {
    // An edge cannot end at a cluster, but can be cut off at one.
    const cuts = wire.ends.map((id, at) =>
      anchors.has(id) ? `, ${at === 0 ? 'ltail' : 'lhead'}=cluster_${id}` : '',
    );
    const look = dotStyle(wire) + (wire.isLocal ? ', style=dotted' : '') + cuts.join('');
    lines.push(
      `  ${wire.ends.map((id) => anchors.get(id) ?? id).join(' -- ')} [label=${dotText(wireLines(wire))}${look}];`,
    );
  }
  return `${lines.join('\n')}\n}\n`;
}

/** Whatever is not plainly harmless becomes a character reference, in Mermaid's own spelling. */
const mermaidText = (lines: readonly string[]): string =>
  `"${lines.map((line) => legible(line).replace(/[^\p{L}\p{N}\p{M} .,×-]/gu, (each) => `#${each.codePointAt(0)};`)).join('<br>')} "`;

export function toMermaid(scene: Scene): string {
  const lines = ['flowchart LR'];
  scene.zones.forEach(({ title, boxes }, at) => {
    if (title !== undefined) lines.push(`  subgraph z${at}[${mermaidText([title])}]`);
    for (const box of boxes) {
      const [name, ...facts] = boxLines(box);
      if (box.chips.length === 0) lines.push(`    ${box.id}[${mermaidText([name, ...facts])}]`);
      else {
        // A subgraph's title has room for one line.
        lines.push(`    subgraph ${box.id}[${mermaidText([name])}]`);
        if (facts.length > 0) lines.push(`      ${box.id}f[${mermaidText(facts)}]:::note`);
        for (const chip of box.chips)
          lines.push(`      ${chip.id}(${mermaidText(chipLines(chip))})${standsOut(chip) ? ':::amiss' : ''}`);
        lines.push('    end');
      }
    }
    if (title !== undefined) lines.push('  end');
  });
  for (const wire of scene.wires) {
    const [text, line] = [
      wireLines(wire),
      wire.isLocal ? '-.-' : wire.safety === 'protected' ? '===' : '---',
    ];
    lines.push(`  ${wire.ends[0]} ${line}${text.length > 0 ? `|${mermaidText(text)}|` : ''} ${wire.ends[1]}`);
  }
  lines.push(
    `  notes[${mermaidText(noteLines(scene))}]:::note`,
    '  classDef note fill:none,stroke:none',
    '  classDef amiss stroke:#b3261e,stroke-width:3px',
  );
  return `${lines.join('\n')}\n`;
}

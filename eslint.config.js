import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import tseslint from 'typescript-eslint';

/** Which folders of `src/` each folder may import; docs/code-map.md gives the reasons. */
const MAY_IMPORT = {
  model: [],
  check: ['model'],
  solve: ['model', 'check'],
  compare: ['model', 'check', 'solve'],
  migrate: ['model', 'check'],
  explain: ['model', 'check', 'solve', 'migrate'],
  formats: ['model', 'check'],
  audit: ['model', 'check', 'solve', 'migrate', 'explain', 'formats'],
  view: ['model', 'check'],
  review: ['model', 'check', 'solve', 'compare', 'migrate', 'explain', 'view'],
  web: ['model', 'check', 'solve', 'explain', 'formats', 'view', 'review'],
};
const FOLDERS = [...Object.keys(MAY_IMPORT), 'cli'];

function arrows(folder, { node }) {
  const barred = FOLDERS.filter((other) => other !== folder && !MAY_IMPORT[folder].includes(other));
  const patterns = [
    { regex: `^(\\.\\./)+((${barred.join('|')})/|index\\.js)`, message: `${folder}/ may not import this.` },
    ...(node ? [] : [{ regex: '^node:', message: 'Only cli/ and node-*.ts adapters may use Node.' }]),
  ];
  return {
    'no-restricted-imports': ['error', { patterns }],
    'no-restricted-globals': node ? 'off' : ['error', 'process', 'Buffer'],
  };
}

export default defineConfig(
  { ignores: ['dist', 'build'] },
  js.configs.recommended,
  {
    files: ['**/*.js'],
    languageOptions: { globals: { process: 'readonly', console: 'readonly', URL: 'readonly' } },
  },
  { files: ['test/**/*.ts'], extends: [tseslint.configs.recommended] },
  {
    files: ['src/**/*.{ts,tsx}', 'bench/**/*.ts'],
    extends: [tseslint.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/switch-exhaustiveness-check': 'error',
    },
  },
  Object.keys(MAY_IMPORT).flatMap((folder) => [
    { files: [`src/${folder}/**/*.{ts,tsx}`], rules: arrows(folder, { node: false }) },
    { files: [`src/${folder}/**/node-*.ts`], rules: arrows(folder, { node: true }) },
  ]),
);

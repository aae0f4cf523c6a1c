import js from '@eslint/js';
import tseslint from 'typescript-eslint';

const CORE = ['common', 'rules', 'define', 'state', 'engine'];

/** The folders of this project that each folder may import, besides its own. */
const MAY_IMPORT = {
  'lib/common': [],
  'lib/rules': ['common'],
  'lib/define': ['common', 'rules'],
  'lib/state': ['common', 'rules', 'define'],
  'lib/engine': ['common', 'rules', 'define', 'state'],
  'lib/aws': CORE,
  'lib/local': CORE,
  'lib/cost': [...CORE, 'local'],
  'lib/load': ['common', 'define'],
  'lib/files': [...CORE, 'local', 'load'],
  'lib/operate': [...CORE, 'local', 'aws', 'files', 'client'],
  'lib/diagnose': [...CORE, 'local', 'aws', 'load', 'files', 'operate'],
  'lib/client': [...CORE, 'local', 'aws'],
  'lib/integration': [...CORE, 'local', 'aws', 'load', 'operate', 'functions'],
  'lib/cli': [...CORE, 'local', 'aws', 'cost', 'load', 'files', 'operate', 'diagnose', 'integration'],
  functions: [...CORE, 'aws'],
  cdk: [...CORE, 'local', 'aws', 'load', 'functions'],
};
const nameOf = (folder) => folder.replace('lib/', '');

function importDirection([folder, allowed]) {
  const forbidden = Object.keys(MAY_IMPORT)
    .map(nameOf)
    .filter((name) => name !== nameOf(folder) && !allowed.includes(name));
  const patterns = [
    {
      regex: `^(\\.\\./)+(lib/)?(${forbidden.join('|')})(/|$)`,
      message: `${folder} may import only: ${allowed.join(', ') || 'its own files'}. See docs/architecture.md.`,
    },
  ];
  if (folder !== 'lib/aws') patterns.push({ regex: '^@aws-sdk/', message: 'Only lib/aws imports the AWS SDK.' });
  if (folder !== 'cdk') patterns.push({ regex: '^(aws-cdk-lib|constructs)', message: 'Only cdk imports CDK.' });
  return { files: [`${folder}/**/*.ts`], rules: { 'no-restricted-imports': ['error', { patterns }] } };
}

export default tseslint.config(
  { ignores: ['dist', 'coverage', '.tools', '**/cdk.out', '**/target'] },
  js.configs.recommended,
  tseslint.configs.recommended,
  { files: ['*.js'], languageOptions: { sourceType: 'commonjs', globals: { process: 'readonly' } } },
  {
    files: ['{lib,functions,cdk,bench}/**/*.ts'],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/no-floating-promises': 'error',
      '@typescript-eslint/switch-exhaustiveness-check': 'error',
    },
  },
  ...Object.entries(MAY_IMPORT).map(importDirection),
);

import { readFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { basename } from 'node:path';
import { build } from 'esbuild';
import { inProject } from './paths.ts';
import type { Tree } from './tree.ts';

const DOCS_PAGE = `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Switchyard API</title>
<link rel="stylesheet" href="/site/swagger-ui.css">
<div id="api"></div>
<script src="/site/swagger-ui-bundle.js"></script>
<script src="/site/docs.js"></script>
</html>
`;
/** By default Swagger UI shows a badge from its makers' validator. */
const DOCS_SCRIPT = `SwaggerUIBundle({ url: '/openapi.json', dom_id: '#api', validatorUrl: null, tryItOutEnabled: true });\n`;

/** The API's browsable documentation. */
export async function docsFiles(): Promise<Tree> {
  const swagger = (name: string): Promise<Buffer> =>
    readFile(createRequire(import.meta.url).resolve(`swagger-ui-dist/${name}`));
  const licences = await Promise.all(['NOTICE', 'LICENSE', 'swagger-ui-bundle.js.LICENSE.txt'].map(swagger));
  return new Map<string, Uint8Array | string>([
    ['docs.html', DOCS_PAGE],
    ['docs.js', DOCS_SCRIPT],
    ['swagger-ui.css', await swagger('swagger-ui.css')],
    ['swagger-ui-bundle.js', await swagger('swagger-ui-bundle.js')],
    ['swagger-ui-licence.txt', licences.join('\n')],
  ]);
}

/** index.html, main.js and main.css. The style sheet is style.css, unless main.ts imports its own. */
export async function pageFiles(): Promise<Tree> {
  const bundle = async (entry: string): Promise<[string, Uint8Array][]> => {
    const { outputFiles } = await build({
      entryPoints: { main: inProject(`src/web/${entry}`) },
      outdir: 'site',
      bundle: true,
      minify: true,
      format: 'esm',
      target: 'es2022',
      write: false,
      logLevel: 'silent',
    });
    return outputFiles.map(({ path, contents }) => [basename(path), contents]);
  };
  const page = await readFile(inProject('src/web/index.html'));
  return new Map([['index.html', page], ...(await bundle('style.css')), ...(await bundle('main.ts'))]);
}

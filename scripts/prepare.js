import { build } from './shell.js';

// Given a git URL, `npm install -g` links to a temporary clone, deletes that clone, and reports success.
const { npm_config_global: global, npm_config_location: location, npm_config_install_links: copies } = process.env;
if ((global === 'true' || location === 'global') && copies !== 'true' && /[\\/]git-clone/.test(process.cwd())) {
  console.error(
    'A global install from git works only with --install-links. Run:\n  npm install -g --install-links <the same git URL>',
  );
  process.exit(1);
}
build();

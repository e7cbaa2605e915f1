import { createRequire } from 'node:module';
import { format } from 'date-fns';

const { version } = createRequire(import.meta.url)('ms/package.json');
console.log(`Hello, this ${format(new Date(), 'EEEE')}. This image has ms ${version}.`);

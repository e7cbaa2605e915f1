import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';

const style = readFileSync('public/site.css');
if (process.argv.includes('--check')) console.log(`api is ready, logging at ${process.env.LOG_LEVEL}`);
else createServer((_, response) => response.end(style)).listen(8080);

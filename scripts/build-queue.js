// Makes the empty database that the embedded job queue starts from. Making one takes longer than all the rest of its start.
import { writeFileSync } from 'node:fs';
import { PGlite } from '@electric-sql/pglite';

const database = await PGlite.create();
await database.exec('CHECKPOINT');
writeFileSync('dist/empty-queue.tar.gz', Buffer.from(await (await database.dumpDataDir('gzip')).arrayBuffer()));
await database.close();

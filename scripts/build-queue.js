// Makes the empty database that the embedded job queue starts from. Making one takes longer than all the rest of its start.
import { writeFileSync } from 'node:fs';
import { PGlite } from '@electric-sql/pglite';

// Its log is in memory, where it would otherwise take 16 MB at a time.
const database = await PGlite.create({ initDbStartParams: ['--wal-segsize=1'] });
await database.exec('CHECKPOINT');
writeFileSync('dist/empty-queue.tar.gz', new Uint8Array(await (await database.dumpDataDir('gzip')).arrayBuffer()));
await database.close();

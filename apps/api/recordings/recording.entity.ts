import { Column, Entity, Index, PrimaryColumn } from 'typeorm';
import type { Job, Recording } from '#libs/contract/recording';
import { BigCount, OwnedBy } from '../database/stored.entity.js';

/** What a node last said of a recording, with the parts that are searched by in columns. Like its file, it outlives its vhost. */
@Entity('recordings')
@Index('recordings_vhost', ['vhostId', 'id'])
@Index('recordings_application', ['applicationId', 'id'])
export class RecordingEntity {
  @PrimaryColumn('varchar')
  id!: string;

  @Column('varchar')
  node!: string;

  @Column('varchar')
  vhostId!: string;

  @Column('varchar')
  applicationId!: string;

  @Column('varchar')
  stream!: string;

  @Column('varchar', { nullable: true })
  recorderId!: string | null;

  @Column('varchar')
  state!: Recording['state'];

  @Column('varchar')
  path!: string;

  @Index('recordings_file')
  @Column('varchar')
  fileRevision!: string;

  /** When it was finished. 0 while a job still needs its file. */
  @BigCount()
  settledAtMs!: number;

  /** 0 for never. */
  @Index('recordings_expiry')
  @BigCount()
  expiresAtMs!: number;

  @Column('simple-json')
  report!: Recording;
}

/** Lets jobs be listed. The rest of each is in its recording's report. */
@Entity('jobs')
@Index('jobs_vhost', ['vhostId', 'id'])
export class JobEntity {
  @PrimaryColumn('varchar')
  id!: string;

  @Index('jobs_recording')
  @Column('varchar')
  recordingId!: string;

  @OwnedBy('jobs', 'recordingId', () => RecordingEntity)
  recording!: RecordingEntity;

  @Column('varchar')
  vhostId!: string;

  @Column('varchar')
  type!: Job['type'];

  @Column('varchar')
  state!: Job['state'];
}

import { Controller } from '@nestjs/common';
import { posix } from 'node:path';
import { DEFAULT_FILE_TEMPLATE } from '#libs/contract/file-template';
import { RECORD_MODES } from '#libs/contract/recording';
import { streamNameOf } from '../applications/stream-names.js';
import { Problem } from '../http/problem.js';
import { type Recorder, StartRecorderInput } from '../recorders/recorder.dto.js';
import { RecordersService } from '../recorders/recorders.service.js';
import { RecordingsService } from '../recordings/recordings.service.js';
import { checked } from '../schema/checked.js';
import { givenFields } from '../schema/fields.js';
import { RecordQuery } from '../wowza/record-query.js';
import { allOf, Asked, type Call } from './call.js';
import { Given } from './given.js';
import { INSTANCE, SERVER_NAME } from './paths.js';
import { type Done, done } from './replies.js';
import { Changes, Reads } from './route.js';

const [LIST, RECORDER] = [`${INSTANCE}/streamrecorders`, `${INSTANCE}/streamrecorders/:stream`];
const WRITE = 'recording:write';
const OPTIONS: Readonly<Record<string, string>> = {
  version: 'Version existing file',
  append: 'Append to existing file',
  overwrite: 'Overwrite existing file',
};
const USUAL = { segmentDuration: 900_000, segmentSize: 10 * 2 ** 20 };
const USUAL_DELEGATE = 'com.wowza.wms.livestreamrecord.manager.StreamRecorderFileVersionDelegate';

@Controller()
export class V2RecordersController {
  constructor(
    private readonly recorders: RecordersService,
    private readonly recordings: RecordingsService,
  ) {}

  @Reads(LIST, 'recording:read', 'StreamRecorders', "List an instance's recorders")
  async list(@Asked() call: Call): Promise<object> {
    const streamrecorder = [];
    for (const recorder of await this.#recordersOf(call)) streamrecorder.push(await this.#present(call, recorder));
    return { serverName: SERVER_NAME, instanceName: call.instance, streamrecorder };
  }

  @Reads(RECORDER, 'recording:read', 'StreamRecorder', "Show a stream's recorder")
  async get(@Asked() call: Call): Promise<object> {
    const recorder = (await this.#recordersOf(call)).find(({ stream }) => stream === streamNameOf(call.item));
    if (!recorder) throw Problem.notFound('recorder', call.item);
    return { serverName: SERVER_NAME, ...(await this.#present(call, recorder)) };
  }

  @Changes('POST', LIST, WRITE, 'Record the stream that `recorderName` names')
  add(@Asked() call: Call): Promise<Done> {
    return this.create(call);
  }

  @Changes('POST', RECORDER, WRITE, 'Record a stream')
  async create(@Asked() call: Call): Promise<Done> {
    const given = new Given(call.body, { instanceName: call.instance, fileVersionDelegateName: USUAL_DELEGATE });
    await this.recorders.start(call, await checked(StartRecorderInput, readRecorder(call, given)));
    return given.done('Recorder Created');
  }

  @Changes('PUT', `${RECORDER}/actions/stopRecording`, WRITE, 'Stop a recorder')
  async stop(@Asked() call: Call): Promise<Done> {
    await this.recorders.stop(call, { instance: call.instance, stream: streamNameOf(call.item) });
    return done(`Recording (${call.item}) stopped`);
  }

  @Changes('PUT', `${RECORDER}/actions/splitRecording`, WRITE, 'Start a new file at the next key frame')
  async split(@Asked() call: Call): Promise<Done> {
    await this.recorders.split(call, { instance: call.instance, stream: streamNameOf(call.item) });
    return done(`Recording (${call.item}) split`);
  }

  async #recordersOf(call: Call): Promise<Recorder[]> {
    const all = await allOf((page) => this.recorders.list(call, page));
    return all.filter(({ instance }) => instance === call.instance);
  }

  async #present({ caller, callerHost }: Call, recorder: Recorder): Promise<object> {
    const { stream, format, recordingId, segmentSeconds, segmentBytes, segmentSchedule } = recorder;
    const recording = recordingId === null ? undefined : await this.recordings.get(caller, callerHost, recordingId);
    const { dir, base } = posix.parse(recorder.path ?? `${stream}.${format}`);
    const splitBy = segmentSeconds ? 'Duration' : segmentBytes ? 'Size' : segmentSchedule && 'Schedule';
    return {
      recorderName: stream,
      instanceName: recorder.instance,
      recorderState: recording ? 'Recording in Progress' : 'Waiting for stream',
      segmentationType: splitBy ? `SegmentBy${splitBy}` : 'None',
      outputPath: dir,
      baseFile: base,
      fileFormat: format.toUpperCase(),
      fileTemplate: recorder.fileTemplate ?? DEFAULT_FILE_TEMPLATE,
      segmentDuration: segmentSeconds * 1000,
      segmentSize: segmentBytes,
      segmentSchedule: segmentSchedule === null ? '' : `${segmentSchedule} *`,
      option: OPTIONS[recorder.mode],
      currentFile: recording?.path ?? '',
      currentSize: recording?.bytes ?? 0,
      currentDuration: Math.round((recording?.durationSeconds ?? 0) * 1000),
      recordingStartTime: recording?.startedAt ?? '',
    };
  }
}

/** Paths, formats and schedules are read as `/livestreamrecord` reads them. */
function readRecorder({ application, instance, item }: Call, given: Given): object {
  given.skip('recorderState', 'defaultRecorder', 'currentFile', 'currentSize', 'currentDuration', 'recordingStartTime');
  given.skip('recordData', 'startOnKeyFrame', 'moveFirstVideoFrameToZero');
  const [named, alias] = [given.text('recorderName'), given.text('recordName')];
  const splitBy = /none|duration|size|schedule/.exec(given.text('segmentationType')?.toLowerCase() || 'none')?.[0];
  if (!splitBy) throw given.invalid('segmentationType', 'must be None, or SegmentBy and Duration, Size or Schedule');
  const option = given.text('option')?.toLowerCase() ?? '';
  const [durationMs, bytes] = [given.number('segmentDuration'), given.number('segmentSize')];
  const query = new URLSearchParams({
    action: splitBy === 'schedule' ? 'startRecordingSegmentBySchedule' : 'startRecording',
    app: application,
    appInstance: instance,
    streamName: item || named || alias || given.required('recorderName'),
    option: RECORD_MODES.find((mode) => option.startsWith(mode)) ?? option,
    format: given.text('fileFormat') ?? '',
    outputPath: given.text('outputPath') ?? '',
    outputFile: given.text('baseFile') ?? '',
    fileTemplate: given.text('fileTemplate') ?? '',
    segmentSchedule: given.text('segmentSchedule') ?? '',
  });
  return {
    ...givenFields<object>(new RecordQuery(query).recorder ?? {}),
    ...(splitBy === 'duration' && { segmentSeconds: Math.ceil((durationMs || USUAL.segmentDuration) / 1000) }),
    ...(splitBy === 'size' && { segmentBytes: bytes || USUAL.segmentSize }),
  };
}

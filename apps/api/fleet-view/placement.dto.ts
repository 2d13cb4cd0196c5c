import { ObjectType } from '@nestjs/graphql';
import { Output } from '../schema/fields.js';

@ObjectType()
export class Placement {
  @Output(String, 'The least loaded node that is reporting, carries the vhost and is not draining.')
  node!: string;

  @Output(String, 'Add `/cam1/playlist.m3u8` or any other ending. The node serves it without a redirect.')
  http!: string;

  @Output(String, "Add a stream's name, to play or to publish.")
  rtmp!: string;

  @Output(String, "Add a stream's name, to play or to publish.")
  rtsp!: string;
}

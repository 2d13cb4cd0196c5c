import { applyDecorators, type Type } from '@nestjs/common';
import { Field, Float, Int, type ReturnTypeFuncValue } from '@nestjs/graphql';
import { ApiProperty } from '@nestjs/swagger';
import { Transform, Type as Nested } from 'class-transformer';
import {
  ArrayMaxSize,
  IsArray,
  IsBoolean,
  IsDefined,
  IsIn,
  IsInt,
  IsNumber,
  IsObject,
  IsString,
  Length,
  Matches,
  Max,
  Min,
  ValidateIf,
  ValidateNested,
} from 'class-validator';
import { GraphQLScalarType } from 'graphql';

/** `int` has 32 bits, as in GraphQL. `Number` is for the rest, such as byte counts, and in a request is whole too, unlike `float`. */
type ItemType = 'int' | 'float' | 'json' | Type<unknown>;
type FieldType = ItemType | [ItemType];

export interface OutputRules {
  readonly isNullable?: boolean;
}

export interface InputRules extends OutputRules {
  readonly isOptional?: boolean;
  /** Bounds on a number's value or a text's length. */
  readonly min?: number;
  readonly max?: number;
  readonly maxItems?: number;
  readonly oneOf?: readonly string[];
  /** A pattern, and the same in words. */
  readonly format?: readonly [RegExp, string];
  readonly checks?: readonly PropertyDecorator[];
}

const JSON_OBJECT = new GraphQLScalarType({ name: 'JSONObject', description: 'An object with names of its own.' });
const MAX_INT = 2 ** 31 - 1;
const MAX_TEXT_LENGTH = 1024;
const MAX_LIST_LENGTH = 100;

/** A field of a reply, declared once for GraphQL and OpenAPI. */
export function Output(
  type: FieldType,
  description: string,
  { isNullable = false }: OutputRules = {},
): PropertyDecorator {
  return applyDecorators(
    Field(() => graphqlType(type), { description, nullable: isNullable }),
    ApiProperty({ ...openApiType(type), description, ...(isNullable && { nullable: true }) }),
  );
}

/** A field of a request, declared once for GraphQL, OpenAPI and class-validator. */
export function Input(type: FieldType, description: string, rules: InputRules = {}): PropertyDecorator {
  const { isOptional = false, isNullable = false, min, max, oneOf, format, checks = [] } = rules;
  const bounds = itemOf(type) === String ? { minLength: min, maxLength: max } : { minimum: min, maximum: max };
  return applyDecorators(
    Field(() => graphqlType(type), { description, nullable: isOptional || isNullable }),
    ApiProperty({
      ...openApiType(type),
      ...(!Array.isArray(type) && { ...bounds, pattern: format?.[0].source }),
      ...(oneOf && { enum: oneOf }),
      ...(isNullable && { nullable: true }),
      description,
      required: !isOptional,
    }),
    ValidateIf((_, value) => !(isOptional && value === undefined) && !(isNullable && value === null)),
    IsDefined({ message: ({ value }) => (value === null ? 'cannot be null' : 'is required') }),
    ...(Array.isArray(type)
      ? [IsArray({ message: 'must be a list' }), ArrayMaxSize(rules.maxItems ?? MAX_LIST_LENGTH)]
      : []),
    ...validators(itemOf(type), rules, Array.isArray(type)),
    ...checks,
  );
}

/** For a number that may come in a URL's query, where all is text. */
export function FromQuery(): PropertyDecorator {
  return Transform(({ value }: { value: unknown }) => (typeof value === 'string' ? Number(value) : value));
}

function validators(type: ItemType, { min, max, oneOf, format }: InputRules, each: boolean): PropertyDecorator[] {
  const must = (text: string): { each: boolean; message: string } => ({
    each,
    message: `${each ? 'each item ' : ''}must be ${text}`,
  });
  if (type === Boolean) return [IsBoolean(must('true or false'))];
  if (type === 'int' || type === Number) {
    const [low, high] = [min ?? 0, max ?? (type === 'int' ? MAX_INT : Number.MAX_SAFE_INTEGER)];
    const rule = must(`a whole number from ${low} to ${high}`);
    return [IsInt(rule), Min(low, rule), Max(high, rule)];
  }
  if (type === 'float') {
    const [low, high] = [min ?? 0, max ?? MAX_INT];
    const rule = must(`a number from ${low} to ${high}`);
    return [IsNumber({}, rule), Min(low, rule), Max(high, rule)];
  }
  if (type === 'json') return [IsObject(must('an object'))];
  if (type !== String) return [IsObject(must('an object')), ValidateNested({ each }), Nested(() => type)];
  if (oneOf) return [IsIn(oneOf, must(`one of ${oneOf.join(', ')}`))];
  const [low, high] = [min ?? 1, max ?? MAX_TEXT_LENGTH];
  return [
    IsString(must('text')),
    format ? Matches(format[0], must(format[1])) : Matches(/^[^\p{Cc}\p{Cs}]*$/u, must('free of control characters')),
    Length(low, high, must(`${low} to ${high} characters long`)),
  ];
}

function itemOf(type: FieldType): ItemType {
  return Array.isArray(type) ? type[0] : type;
}

function graphqlType(type: FieldType): ReturnTypeFuncValue {
  const item = itemOf(type);
  const named =
    item === 'json' ? JSON_OBJECT : item === 'int' ? Int : item === Number || item === 'float' ? Float : item;
  return Array.isArray(type) ? [named] : named;
}

function openApiType(type: FieldType): { type: Type<unknown> | 'integer'; isArray: boolean } {
  const item = itemOf(type);
  const named = item === 'int' ? 'integer' : item === 'float' ? Number : item === 'json' ? Object : item;
  return { type: named, isArray: Array.isArray(type) };
}

/** The fields that a request gave. GraphQL's and the validator's objects hold the others as `undefined`. */
export function givenFields<T extends object>(input: T): Partial<T> {
  return Object.fromEntries(Object.entries(input).filter(([, value]) => value !== undefined)) as Partial<T>;
}

import { builtAdjustedForm } from '../runtime/library.js';
import { Module } from '../runtime/module.js';
import { NativeObject } from '../runtime/native-object.js';
import type { Dtype } from '../runtime/types.js';
import { checkDegrees, type Degrees, degreeOf, usualDegreeOf } from './adjust/degrees.js';
import { withAdjustment } from './adjust/index.js';
import { makeModule, type Recipe, recipeOf } from './driver.js';
import { isScaleInput } from './graph/derived-inputs.js';

/** For each module, its forms by the degrees of its inputs. */
const made = new WeakMap<Module, Map<string, Promise<Module>>>();

async function makeAdjusted(module: Module, recipe: Recipe, degrees: Degrees): Promise<Module> {
  const graph = withAdjustment(recipe.graph, degrees);
  return graph === recipe.graph ? module : makeModule(graph, recipe.settings, recipe.engine, recipe.cells);
}

function makeOnce(module: Module, recipe: Recipe, degrees: Degrees): Promise<Module> {
  const forms = made.get(module) ?? new Map<string, Promise<Module>>();
  made.set(module, forms);
  const key = JSON.stringify(module.inputs.map((input) => degreeOf(input, degrees)));
  const form =
    forms.get(key) ??
    makeAdjusted(module, recipe, degrees).catch((error) => {
      forms.delete(key);
      throw error;
    });
  forms.set(key, form);
  return form;
}

/** A library's forms are built with the usual degrees. */
function findInLibrary(module: Module, degrees: Degrees): Module | undefined {
  const { inputs, lookback } = module;
  const built = builtAdjustedForm(module);
  if (built && inputs.every((input) => degreeOf(input, degrees) === usualDegreeOf(input)))
    return built.inputs.some(isScaleInput) ? built : module;
  const mayNeedOne = Object.values(lookback).some((rows) => rows > 0) && inputs.some((name) => degreeOf(name, degrees));
  return mayNeedOne && !inputs.some(isScaleInput) ? undefined : module;
}

/**
 * The module that gives the same outputs with adjusted windows. That is the module itself if it needs no adjusting or has
 * had it, and undefined if its library lacks a form that it may need. The form belongs to the module: do not dispose it.
 */
export async function adjustedFormOf<D extends Dtype>(
  module: Module<D>,
  degrees: Degrees = {},
): Promise<Module<D> | undefined> {
  NativeObject.handleOf(module, Module);
  const checked = checkDegrees(degrees);
  const recipe = recipeOf(module);
  return (recipe ? await makeOnce(module, recipe, checked) : findInLibrary(module, checked)) as Module<D> | undefined;
}

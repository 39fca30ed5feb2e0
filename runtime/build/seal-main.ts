// CMake runs this after it links a factor library: seal-main.js LIBRARY
import { sealLibrary } from './seal.js';

sealLibrary(process.argv[2]);

// Compiles the C++ that the simdjson package ships. Included from a system folder, it raises none of our warnings.
#include <simdjson.cpp>

#include "engine/module.hpp"

#include "engine/cpu.hpp"
#include "engine/error.hpp"

namespace factorc {
namespace {

Isa chooseIsa(const ModuleSpec& spec) {
  const Isa best = bestIsa();
  std::string built;
  for (int isa = kIsaCount - 1; isa >= 0; --isa) {
    if (!spec.variants[isa]) continue;
    if (static_cast<Isa>(isa) <= best) return static_cast<Isa>(isa);
    built += (built.empty() ? "" : " and ") + std::string(nameOf(static_cast<Isa>(isa)));
  }
  throw Error("UNSUPPORTED_CPU", std::string("The module \"") + spec.name + "\" was built for " +
                                     (built.empty() ? "another architecture" : built) +
                                     ", and the best that this CPU offers is " + nameOf(best) +
                                     ". Build it again without choosing an isa.");
}

Variant readVariant(const Variant& variant, int abiVersion) {
  return {variant.stages, variant.states, abiVersion >= 2 ? variant.ticks : nullptr};
}

}  // namespace

Module::Module(const ModuleSpec& moduleSpec, std::shared_ptr<const void> owner, int abiVersion)
    : spec(moduleSpec),
      isa(chooseIsa(spec)),
      variant(readVariant(*spec.variants[static_cast<int>(isa)], abiVersion)),
      writesFromLoops(abiVersion >= 2 && !variant.stages[0].context),
      owner_(std::move(owner)) {}

}  // namespace factorc

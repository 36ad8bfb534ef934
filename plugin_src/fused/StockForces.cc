#include "StockForces.h"

#include <hoomd/md/EvaluatorPairForceShiftedLJ.h>
#include <hoomd/md/EvaluatorPairGauss.h>
#include <hoomd/md/EvaluatorPairLJ.h>
#include <hoomd/md/EvaluatorPairMie.h>
#include <hoomd/md/EvaluatorPairMorse.h>
#include <hoomd/md/EvaluatorPairYukawa.h>
#include <hoomd/md/EvaluatorWalls.h>
#include <hoomd/md/PotentialExternal.h>
#include <hoomd/md/PotentialPair.h>

namespace spinvel {

namespace {

using namespace hoomd::md;

/// It goes by name, since each library has its own copy of a template's type information.
template <class Kind> Kind* exactly(hoomd::ForceCompute& force) {
    const bool is_same = std::strcmp(typeid(force).name(), typeid(Kind).name()) == 0;
    return is_same ? static_cast<Kind*>(&force) : nullptr;
}

using StockLJ = PotentialPair<EvaluatorPairLJ>;

/// For each pair of types.
struct LennardJonesRows {
    std::vector<LennardJonesCoefficients<double>> coefficients;
    std::vector<Switching<double>> switching;
};

/// A derived class may name protected members, and a pointer to one works on any such force.
struct LennardJonesSecrets : StockLJ {
    using Own = LennardJonesSecrets;

    static LennardJonesRows rows(const StockLJ& force) {
        const auto& params = force.*&Own::m_params;
        const energyShiftMode mode = force.*&Own::m_shift_mode;
        const ArrayHandle<double> r_cut_squared(force.*&Own::m_rcutsq, host, access_mode::read);
        const ArrayHandle<double> r_on_squared(force.*&Own::m_ronsq, host, access_mode::read);
        LennardJonesRows all{{params.size(), {1, 0, 0, 0}}, {params.size(), Switching<double>{}}};
        for (size_t k = 0; k < params.size(); ++k) {
            const double cut = r_cut_squared.data[k], on = r_on_squared.data[k];
            const double sigma_6 = params[k].sigma_6, four_epsilon = params[k].epsilon_x_4;
            if (cut == 0 || sigma_6 == 0 || four_epsilon == 0)
                continue;
            const double sixth = sigma_6 / (cut * cut * cut);
            const bool is_shifted = mode == shift || (mode == xplor && on > cut);
            const double at_cutoff = is_shifted ? four_epsilon * sixth * (sixth - 1) : 0;
            all.coefficients[k] = {std::cbrt(sigma_6), four_epsilon, cut, at_cutoff};
            if (mode == xplor && on < cut)
                all.switching[k] = {on, 1 / (cut - on), 0, 0};
        }
        return all;
    }

    static std::shared_ptr<NeighborList> list(const StockLJ& force) { return force.*&Own::m_nlist; }

    static void add_tail_correction(StockLJ& force) { (force.*&Own::computeTailCorrection)(); }
};

template <class... T> void append(ParameterBytes& seen, const T&... values) {
    (seen.append(reinterpret_cast<const char*>(&values), sizeof(values)), ...);
}

void append_geometry(ParameterBytes& seen, const wall_type& all) {
    append(seen, all.numPlanes, all.numSpheres, all.numCylinders);
    for (const PlaneWall* w = all.Planes; w < all.Planes + all.numPlanes; ++w)
        append(seen, w->origin, w->normal, w->open);
    for (const SphereWall* w = all.Spheres; w < all.Spheres + all.numSpheres; ++w)
        append(seen, w->origin, w->r, w->inside, w->open);
    for (const CylinderWall* w = all.Cylinders; w < all.Cylinders + all.numCylinders; ++w)
        append(seen, w->origin, w->axis, w->r, w->inside, w->open);
}

/// A copy of one of HOOMD's wall forces, which calls HOOMD's own evaluator.
template <class Potential> class StockWalls : public Walls {
  public:
    using Evaluator = EvaluatorWalls<Potential>;
    using Force = PotentialExternal<Evaluator>;
    using Params = typename Evaluator::param_type;

    StockWalls(Force& force, ParameterBytes& seen) : m_geometry(*force.getField()) {
        const hoomd::GPUArray<Params>& params = Secrets::params(force);
        const ArrayHandle<Params> of_type(params, host, access_mode::read);
        m_params.assign(of_type.data, of_type.data + params.getNumElements());
        for (size_t type = 0; type < m_params.size(); ++type) {
            const Params& own = of_type.data[type];
            m_range = std::max({m_range, std::sqrt(own.rcutsq), own.rextrap});
            m_acts_behind |= own.rextrap > 0;
            append(seen, own);
        }
        append_geometry(seen, m_geometry);
    }

    Push<double> push(const Site& site, unsigned type) const override {
        Scalar3 force, torque;
        double energy, virial[6];
        Evaluator({site.x, site.y, 0}, {}, m_box, m_params[type], m_geometry)
            .evalForceTorqueEnergyAndVirial(force, torque, energy, virial);
        return {{force.x, force.y}, 0};
    }

    bool reach(const Vector& r, double margin) const override {
        const auto is_near = [&](const auto& wall) {
            const double distance = distWall(wall, hoomd::vec3<double>(r.x, r.y, 0));
            return distance <= m_range + margin && (m_acts_behind || distance >= -margin);
        };
        const wall_type& all = m_geometry;
        return std::any_of(all.Planes, all.Planes + all.numPlanes, is_near)
               || std::any_of(all.Spheres, all.Spheres + all.numSpheres, is_near)
               || std::any_of(all.Cylinders, all.Cylinders + all.numCylinders, is_near);
    }

  private:
    struct Secrets : Force {
        static const hoomd::GPUArray<Params>& params(const Force& force) {
            return force.*&Secrets::m_params;
        }
    };

    wall_type m_geometry;
    std::vector<Params> m_params;
    double m_range = 0;
    bool m_acts_behind = false;
    hoomd::BoxDim m_box; ///< which the evaluator takes, and does not read
};

template <class Potential, class... Others>
std::shared_ptr<const Walls> as_walls_of(hoomd::ForceCompute& force, ParameterBytes& seen) {
    if (const auto walls = exactly<typename StockWalls<Potential>::Force>(force))
        return std::make_shared<StockWalls<Potential>>(*walls, seen);
    if constexpr (sizeof...(Others) > 0)
        return as_walls_of<Others...>(force, seen);
    return nullptr;
}

} // namespace

std::optional<ListedLaw> as_lennard_jones(hoomd::ForceCompute& force, ParameterBytes& seen) {
    const StockLJ* const stock = exactly<StockLJ>(force);
    if (!stock)
        return std::nullopt;
    const auto rows = std::make_shared<LennardJonesRows>(LennardJonesSecrets::rows(*stock));
    const auto& [coefficients, switching] = *rows;
    double cutoff = 0;
    bool is_switched = false;
    for (size_t k = 0; k < coefficients.size(); ++k) {
        cutoff = max(cutoff, std::sqrt(coefficients[k].r_cut_squared));
        is_switched |= switching[k].inverse_width > 0;
        append(seen, coefficients[k], switching[k]);
    }

    AnyLaw law = LennardJones<ByTypes>{{coefficients.data()}, {switching.data()}, is_switched};
    if (are_all_alike(coefficients) && are_all_alike(switching))
        law = LennardJones<ForAllTypes>{{coefficients[0]}, {switching[0]}, is_switched};
    return ListedLaw{law, cutoff, LennardJonesSecrets::list(*stock), rows};
}

std::shared_ptr<const Walls> as_walls(hoomd::ForceCompute& force, ParameterBytes& seen) {
    return as_walls_of<EvaluatorPairLJ,
                       EvaluatorPairGauss,
                       EvaluatorPairYukawa,
                       EvaluatorPairMorse,
                       EvaluatorPairForceShiftedLJ,
                       EvaluatorPairMie>(force, seen);
}

bool reads_positions_alone(hoomd::ForceCompute& force) {
    const std::string_view name = typeid(force).name();
    const auto is_kind = [&](const std::string& kind) {
        // The compiler's name for hoomd::md::kind begins so, whatever its template arguments are.
        const auto begins = [&](const std::string& word) {
            return name.find("N5hoomd2md" + std::to_string(word.size()) + word) == 0;
        };
        return begins(kind) || begins(kind + "GPU");
    };
    const auto mentions = [&](const char* word) { return name.find(word) != name.npos; };
    if (is_kind("PotentialExternal"))
        return mentions("EvaluatorWalls") || mentions("EvaluatorExternalPeriodic")
               || mentions("EvaluatorExternalElectricField");

    const auto kinds = {"ConstantForceCompute",
                        "PotentialPair",
                        "PotentialSpecialPair",
                        "PotentialTersoff",
                        "PotentialBond",
                        "BondTablePotential",
                        "HarmonicAngleForceCompute",
                        "CosineSqAngleForceCompute",
                        "TableAngleForceCompute"};
    return std::any_of(kinds.begin(), kinds.end(), is_kind);
}

void add_tail_correction(hoomd::ForceCompute& force) {
    if (StockLJ* const stock = exactly<StockLJ>(force))
        LennardJonesSecrets::add_tail_correction(*stock);
}

} // namespace spinvel

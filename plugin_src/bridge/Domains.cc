#include "Domains.h"

#ifdef ENABLE_MPI
#include <map>

#include <hoomd/Communicator.h>

#include "kernels/Displacement.h"
#include "mpi/MpiNetwork.h"
#endif

namespace spinvel {

#ifndef ENABLE_MPI

std::shared_ptr<Domains> Domains::of(const Definition&) { return nullptr; }

Decomposition decomposition_of(hoomd::ParticleData&) { return {}; }

bool acts_on_ghosts(hoomd::ForceCompute&) { return false; }

#else

namespace {

class CountedNetwork : public MpiNetwork {
  public:
    using MpiNetwork::MpiNetwork;

    void sum(double* values, size_t n) override {
        ++counts.reductions;
        MpiNetwork::sum(values, n);
    }
};

int rank_of_neighbor(const hoomd::DomainDecomposition& grid, Direction direction) {
    const hoomd::Index3D& index = grid.getDomainIndexer();
    const uint3 own = grid.getGridPos();
    const ArrayHandle<unsigned> ranks(grid.getCartRanks(), host, access_mode::read);
    return int(ranks.data[index((own.x + index.getW() + direction[0]) % index.getW(),
                                (own.y + index.getH() + direction[1]) % index.getH(),
                                own.z)]);
}

class HoomdDomains : public Domains {
  public:
    explicit HoomdDomains(const Definition& sysdef)
        : m_sysdef(sysdef), m_data(*sysdef->getParticleData()),
          m_communicator(sysdef->getCommunicator().lock()), m_run(m_data.getExecConf()),
          m_network(m_data.getExecConf()->getMPICommunicator(), [this](Direction direction) {
              return rank_of_neighbor(*m_data.getDomainDecomposition(), direction);
          }) {
        m_data.getParticleSortSignal().connect<Own, &Own::forget>(this);
        m_communicator->getGhostLayerWidthRequestSignal().connect<Own, &Own::width_for>(this);
        m_communicator->getComputeCallbackSignal().connect<Own, &Own::note_exchange>(this);
        m_communicator->forceMigrate();
    }

    ~HoomdDomains() override {
        m_data.getParticleSortSignal().disconnect<Own, &Own::forget>(this);
        m_communicator->getGhostLayerWidthRequestSignal().disconnect<Own, &Own::width_for>(this);
        m_communicator->getComputeCallbackSignal().disconnect<Own, &Own::note_exchange>(this);
    }

    Network& network() override { return m_network; }

    bool ghosts_suffice() override {
        const bool has_same_layer = m_is_known && m_box == m_data.getGlobalBox()
                                    && m_needed == needed_widths() && m_flags == needed_flags();
        return !on_any_rank(*m_sysdef, !has_same_layer || has_used_up_slack());
    }

    void update_ghosts(uint64_t step) override {
        m_communicator->beginUpdateGhosts(step);
        m_communicator->finishUpdateGhosts(step);
    }

    /// HOOMD moves a particle by one domain at most, and wraps it only near the edge of the box.
    void migrate(uint64_t step) override {
        const Decomposition cuts = decomposition_of(m_data);
        for (unsigned hops = 0; hops < cuts[0].domains() + cuts[1].domains(); ++hops) {
            m_communicator->forceMigrate();
            m_communicator->communicate(step);
            if (!on_any_rank(*m_sysdef, wrap_strays(cuts)))
                return;
        }
    }

  private:
    using Own = HoomdDomains;

    /// For each type, the widest ghost layer that anything else asks for.
    std::vector<double> needed_widths() {
        std::vector<double> widths(m_data.getNTypes());
        m_is_asking = true;
        for (unsigned type = 0; type < widths.size(); ++type)
            m_communicator->getGhostLayerWidthRequestSignal().emit_accumulate(
                [&](double width) { widths[type] = max(widths[type], width); }, type);
        m_is_asking = false;
        return widths;
    }

    hoomd::CommFlags needed_flags() {
        hoomd::CommFlags all;
        m_communicator->getCommFlagsRequestSignal().emit_accumulate(
            [&](hoomd::CommFlags more) { all |= more; }, uint64_t(0));
        return all;
    }

    /// The root balances the cost of more ghosts against that of migrating. HOOMD allows no ghost
    /// further than half a domain from its own.
    double slack_for(const std::vector<double>& needed) {
        const bool has_rigid_bodies
            = !m_communicator->getBodyGhostLayerWidthRequestSignal().empty();
        if (has_rigid_bodies || m_sysdef->getNDimensions() != 2) // which need more room
            return 0;
        const double range = *std::max_element(needed.begin(), needed.end());
        const double domain
            = narrowest_domain(torus_of(m_data.getGlobalBox()), decomposition_of(m_data));
        const double room = max(0.0, domain / 2 - range) / 2;
        return range > 0 ? min(room, std::sqrt(domain * range) / 4) : room;
    }

    double width_for(unsigned type) {
        if (m_is_asking)
            return 0;
        const std::vector<double> needed = needed_widths();
        return needed[type] > 0 ? needed[type] + slack_for(needed) : 0;
    }

    /// Each migration counts as a sort, and each sort leads to a migration.
    void forget() { m_is_known = false; }

    /// HOOMD calls this after it has chosen ghosts, and after it has updated them.
    void note_exchange(uint64_t) {
        if (std::exchange(m_is_known, true))
            return;
        if (on_any_rank(*m_sysdef, has_ghost_of_own_particle()))
            throw std::runtime_error("A bond is longer than half the domain of an MPI rank, which "
                                     "HOOMD cannot follow. Use fewer ranks, or shorter bonds.");
        m_box = m_data.getGlobalBox();
        m_needed = needed_widths();
        m_flags = needed_flags();
        // HOOMD's cell list leaves out the ghosts beyond a width that it reads with a new box.
        if (const double slack = slack_for(m_needed); std::exchange(m_slack, slack) != slack)
            m_data.getBoxChangeSignal().emit();
        const ArrayHandle<Scalar4> position(m_data.getPositions(), host, access_mode::read);
        m_positions.assign(position.data, position.data + m_data.getN());
    }

    /// A particle that is sent both ways, for a bond and for a list, comes back as its own ghost.
    /// HOOMD does not notice, and its tag then leads to the ghost.
    bool has_ghost_of_own_particle() const {
        const ArrayHandle<unsigned> tag(m_data.getTags(), host, access_mode::read);
        const ArrayHandle<unsigned> index_of(m_data.getRTags(), host, access_mode::read);
        const unsigned n = m_data.getN();
        return std::any_of(
            tag.data, tag.data + n, [&](unsigned own) { return index_of.data[own] >= n; });
    }

    bool has_used_up_slack() {
        const ArrayHandle<Scalar4> position(m_data.getPositions(), host, access_mode::read);
        const double limit = m_slack / 2;
        const CountDisplaced kernel{
            position.data, m_positions.data(), torus_of(m_box), 1, 0, 1, limit * limit};
        return m_run(kernel, local_particles(m_data))[CountDisplaced::displaced] > 0;
    }

    /// Puts the particles that are outside this rank's domain into the box. Returns whether there
    /// are any.
    bool wrap_strays(const Decomposition& cuts) {
        const Torus box = torus_of(m_data.getGlobalBox());
        const ArrayHandle<Scalar4> position(m_data.getPositions(), host, access_mode::readwrite);
        const ArrayHandle<int3> image(m_data.getImages(), host, access_mode::readwrite);
        const auto is_outside = [](const Cuts& along, double fraction) {
            const Range own = along.own();
            return along.is_split() && max(own.low - fraction, fraction - own.high) > 1e-12;
        };
        bool has_any = false;
        for (unsigned i = 0; i < m_data.getN(); ++i) {
            const Vector r{position.data[i].x, position.data[i].y};
            const auto [across, up] = fractions(box, r);
            if (!std::isfinite(r.x + r.y)
                || !(is_outside(cuts[0], across) || is_outside(cuts[1], up)))
                continue;
            const Vector edges = box.edges_outside(r), inside = box.wrapped(r);
            position.data[i].x = inside.x, position.data[i].y = inside.y;
            image.data[i].x += int(edges.x), image.data[i].y += int(edges.y);
            has_any = true;
        }
        return has_any;
    }

    Definition m_sysdef;
    hoomd::ParticleData& m_data;
    std::shared_ptr<hoomd::Communicator> m_communicator;
    HostRunner m_run;
    CountedNetwork m_network;
    bool m_is_asking = false;

    // As things stood when the ghosts were chosen.
    bool m_is_known = false;
    hoomd::BoxDim m_box;
    std::vector<double> m_needed;
    hoomd::CommFlags m_flags;
    double m_slack = 0;
    std::vector<Scalar4> m_positions;
};

/// It is never destroyed, since Python may free a simulation after static objects are gone.
auto& all_domains = *new std::map<const hoomd::SystemDefinition*, std::weak_ptr<Domains>>;

} // namespace

std::shared_ptr<Domains> Domains::of(const Definition& sysdef) {
    if (!sysdef->isDomainDecomposed())
        return nullptr;
    std::shared_ptr<Domains> domains = all_domains[sysdef.get()].lock();
    if (!domains)
        all_domains[sysdef.get()] = domains = std::make_shared<HoomdDomains>(sysdef);
    return domains;
}

Decomposition decomposition_of(hoomd::ParticleData& data) {
    const auto grid = data.getDomainDecomposition();
    if (!grid)
        return {};
    return {Cuts{grid->getCumulativeFractions(0), grid->getGridPos().x},
            Cuts{grid->getCumulativeFractions(1), grid->getGridPos().y}};
}

bool acts_on_ghosts(hoomd::ForceCompute& force) {
    return force.getRequestedCommFlags(0)[hoomd::comm_flag::reverse_net_force];
}

#endif

} // namespace spinvel

// The paper's method, as a careful stand-alone program would do it: fourth-order Runge-Kutta on
// Hamilton's equations, with a half Verlet list built from cells. The box is square.
#pragma once

#include <array>
#include <vector>

#include "Paper.h"

class RungeKutta {
  public:
    enum { x, y, theta, px, py, omega };
    using State = std::vector<std::array<double, 6>>;

    RungeKutta(State state, double L, double K, double buffer)
        : m_now(state), m_stage(state), m_next(state), m_rate(state), m_sites(state.size()), m_L(L),
          m_K(K), m_buffer(buffer) {
        rebuild();
    }

    void run(unsigned steps, double dt) {
        constexpr double weight[4] = {1. / 6, 1. / 3, 1. / 3, 1. / 6}, ahead[4] = {0.5, 0.5, 1, 0};
        for (unsigned step = 0; step < steps; ++step) {
            if (list_expires(dt))
                rebuild();
            for (int k = 0; k < 4; ++k) {
                find_rates(k ? m_stage : m_now);
                const State& sum = k ? m_next : m_now;
                for (size_t i = 0; i < m_now.size(); ++i) {
                    for (int c = 0; c < 6; ++c) {
                        m_next[i][c] = sum[i][c] + weight[k] * dt * m_rate[i][c];
                        m_stage[i][c] = m_now[i][c] + ahead[k] * dt * m_rate[i][c];
                    }
                }
            }
            m_now.swap(m_next);
        }
    }

    double energy_per_particle() {
        rebuild();
        double energy = find_rates(m_now);
        for (const auto& v : m_rate)
            energy += (v[x] * v[x] + v[y] * v[y] + v[theta] * v[theta]) / 2;
        return energy / double(m_now.size());
    }

  private:
    double image(double d) const { return d - m_L * std::rint(d * (1 / m_L)); }

    /// Returns the potential energy.
    double find_rates(const State& state) {
        for (size_t i = 0; i < state.size(); ++i) {
            const auto& a = state[i];
            const double c = std::cos(a[theta]), s = std::sin(a[theta]);
            m_sites[i] = {a[x], a[y], c, s};
            m_rate[i]
                = {a[px] - m_K * c, a[py] - m_K * s, a[omega], 0, 0, m_K * (a[py] * c - a[px] * s)};
        }
        double energy = 0;
        for (size_t i = 0; i < state.size(); ++i) {
            const auto a = m_sites[i];
            double fx = 0, fy = 0, torque = 0;
            for (size_t n = m_begin[i]; n < m_begin[i + 1]; ++n) {
                const auto& b = m_sites[m_list[n]];
                const double dx = image(a[0] - b[0]), dy = image(a[1] - b[1]);
                const PaperPair pair(
                    dx * dx + dy * dy, a[2] * b[2] + a[3] * b[3], a[2] * b[3] - a[3] * b[2]);
                auto& other = m_rate[m_list[n]];
                fx += pair.force_over_r * dx, other[px] -= pair.force_over_r * dx;
                fy += pair.force_over_r * dy, other[py] -= pair.force_over_r * dy;
                torque += pair.torque, other[omega] -= pair.torque;
                energy += pair.energy;
            }
            m_rate[i][px] += fx, m_rate[i][py] += fy, m_rate[i][omega] += torque;
        }
        return energy;
    }

    /// Whether some particle will have moved half the buffer by the end of this step.
    bool list_expires(double dt) const {
        double farthest = 0;
        for (size_t i = 0; i < m_now.size(); ++i) {
            const double dx = m_now[i][x] + dt * m_rate[i][x] - m_listed[i][x];
            const double dy = m_now[i][y] + dt * m_rate[i][y] - m_listed[i][y];
            farthest = std::max(farthest, dx * dx + dy * dy);
        }
        return farthest > m_buffer * m_buffer / 4;
    }

    /// Sorts the particles by cell, and lists each one's neighbours in half the stencil.
    void rebuild() {
        const double range = 1 + m_buffer;
        const int n = int(m_L / range);
        const auto along
            = [&](double r) { return std::min(n - 1, int((image(r) / m_L + 0.5) * n)); };
        const auto cell = [&](const auto& a) { return along(a[y]) * n + along(a[x]); };
        std::vector<unsigned> first(n * n + 2);
        for (const auto& a : m_now)
            ++first[cell(a) + 2];
        for (int c = 0; c < n * n; ++c)
            first[c + 2] += first[c + 1];
        m_listed.resize(m_now.size());
        for (const auto& a : m_now)
            m_listed[first[cell(a) + 1]++] = a;
        m_now = m_listed;

        m_begin.assign(1, 0);
        size_t size = 0;
        for (unsigned i = 0; i < m_now.size(); ++i) {
            const int cx = along(m_now[i][x]), cy = along(m_now[i][y]);
            for (const auto& [right, up] : {std::pair{0, 0}, {1, 0}, {-1, 1}, {0, 1}, {1, 1}}) {
                const int c = (cy + up) % n * n + (cx + right + n) % n;
                if (m_list.size() < size + first[c + 1] - first[c])
                    m_list.resize(2 * (size + first[c + 1] - first[c]));
                for (unsigned k = right || up ? first[c] : i + 1; k < first[c + 1]; ++k) {
                    const double dx = image(m_now[i][x] - m_now[k][x]);
                    const double dy = image(m_now[i][y] - m_now[k][y]);
                    m_list[size] = k;
                    size += dx * dx + dy * dy < range * range;
                }
            }
            m_begin.push_back(size);
        }
    }

    State m_now, m_stage, m_next, m_rate, m_listed;
    std::vector<std::array<double, 4>> m_sites;
    std::vector<size_t> m_begin;
    std::vector<unsigned> m_list;
    double m_L, m_K, m_buffer;
};

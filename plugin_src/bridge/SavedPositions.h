// A copy of the positions and images on one rank, which outlasts a sort but no migration.
#pragma once

#include "Access.h"

namespace spinvel {

class SavedPositions {
  public:
    bool is_empty() const { return m_rows.empty(); }

    void clear() { m_rows.clear(); }

    void copy_from(const hoomd::ParticleData& data) {
        const ArrayHandle<Scalar4> position(data.getPositions(), host, access_mode::read);
        const ArrayHandle<int3> image(data.getImages(), host, access_mode::read);
        const ArrayHandle<unsigned> tag(data.getTags(), host, access_mode::read);
        m_rows.resize(data.getN());
        for (size_t i = 0; i < m_rows.size(); ++i)
            m_rows[i] = {position.data[i].x, position.data[i].y, image.data[i], tag.data[i]};
    }

    void put_back(hoomd::ParticleData& data) const {
        const ArrayHandle<Scalar4> position(data.getPositions(), host, access_mode::readwrite);
        const ArrayHandle<int3> image(data.getImages(), host, access_mode::readwrite);
        const ArrayHandle<unsigned> index_of(data.getRTags(), host, access_mode::read);
        for (const Row& row : m_rows) {
            const unsigned i = index_of.data[row.tag];
            position.data[i].x = row.x, position.data[i].y = row.y;
            image.data[i] = row.image;
        }
    }

  private:
    struct Row {
        double x, y;
        int3 image;
        unsigned tag;
    };

    std::vector<Row> m_rows;
};

} // namespace spinvel

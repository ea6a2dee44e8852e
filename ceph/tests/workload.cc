// A client that checks a live pool against FOLDER, which has a true copy of each object.
//
//     workload compare POOL FOLDER
//     workload change POOL FOLDER SEED ERRORS OSD...
//
// `compare` reads every object. `change` adds objects, and gives them seeded random writes, truncates and reads,
// while up to ERRORS shards of each fail every read. The OSDs are those of the pool's one placement group in shard
// order, with `-` for one that is down.
#include <rados/librados.h>

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <iterator>
#include <random>
#include <string>
#include <vector>

namespace {

constexpr int OBJECTS = 12, TURNS = 16;
constexpr size_t PAGE = 4096, LONGEST = 80 * PAGE;

void must(int result, const std::string &what)
{
    if (result < 0) {
        std::fprintf(stderr, "workload: %s: %s\n", what.c_str(), std::strerror(-result));
        std::_Exit(1);
    }
}

class Dice {
public:
    explicit Dice(unsigned seed) : engine(seed) {}

    size_t below(size_t end) { return engine() % end; }

    /// A place or a length up to `most`. Small ones and whole pages each take their own way through an OSD.
    size_t bytes(size_t most)
    {
        const size_t count = below((most >> below(6)) + 1);
        return below(2) == 0 ? count : count / PAGE * PAGE;
    }

    std::string noise(size_t len)
    {
        std::string text(len, 0);
        std::generate(text.begin(), text.end(), [&] { return static_cast<char>(engine()); });
        return text;
    }

private:
    std::mt19937 engine;
};

/// An object in the pool, and what it should hold.
struct Object {
    rados_ioctx_t pool;
    std::string name, model;
    /// What was done to it, for the message if it goes wrong.
    std::string history;

    /// Starts a write or a truncate.
    rados_completion_t change(Dice &dice)
    {
        rados_write_op_t op = rados_create_write_op();
        if (dice.below(6) == 0) {
            model.resize(1 + dice.bytes(LONGEST));
            rados_write_op_truncate(op, model.size());
            history += "; truncate to " + std::to_string(model.size());
        } else {
            const size_t at = dice.below(4) == 0 ? dice.bytes(LONGEST) : dice.bytes(model.size());
            const std::string bytes = dice.noise(std::max<size_t>(1, dice.bytes(LONGEST / 2)));
            model.resize(std::max(model.size(), at + bytes.size()));
            model.replace(at, bytes.size(), bytes);
            rados_write_op_write(op, bytes.data(), bytes.size(), at);
            history += "; write " + std::to_string(bytes.size()) + " at " + std::to_string(at);
        }
        rados_completion_t done = nullptr;
        must(rados_aio_create_completion2(nullptr, nullptr, &done), history);
        must(rados_aio_write_op_operate(op, pool, done, name.c_str(), nullptr, 0), history);
        rados_release_write_op(op);
        return done;
    }

    void check(size_t at, size_t len) const
    {
        const std::string what = history + "; read " + std::to_string(len) + " at " + std::to_string(at);
        std::string found(len, 0);
        const int count = rados_read(pool, name.c_str(), found.data(), len, at);
        must(count, what);
        found.resize(count);
        must(found == model.substr(at, len) ? 0 : -EBADMSG, what);
    }

    void check_whole() const { check(0, model.size() + 1); }

    /// An OSD merges the reads of changes that are under way together, so some turns have several.
    void take_turn(Dice &dice)
    {
        std::vector<rados_completion_t> started(dice.below(3) == 0 ? 3 : 1);
        std::generate(started.begin(), started.end(), [&] { return change(dice); });
        for (rados_completion_t done : started) {
            rados_aio_wait_for_complete(done);
            must(rados_aio_get_return_value(done), history);
            rados_aio_release(done);
        }
        check(dice.below(model.size()), 1 + dice.bytes(LONGEST));
    }
};

class Client {
public:
    Client(std::string pool_name, std::string folder) : pool_name(std::move(pool_name)), folder(std::move(folder))
    {
        must(rados_create(&cluster, nullptr), "create");
        // With no default, it can reach no other cluster than the test's.
        const char *conf = std::getenv("CEPH_CONF");
        must(conf != nullptr ? rados_conf_read_file(cluster, conf) : -ENOENT, "read CEPH_CONF");
        must(rados_connect(cluster), "connect");
        must(rados_ioctx_create(cluster, this->pool_name.c_str(), &pool), this->pool_name);
    }
    Client(const Client &) = delete;
    Client &operator=(const Client &) = delete;
    ~Client()
    {
        rados_ioctx_destroy(pool);
        rados_shutdown(cluster);
    }

    void compare() const
    {
        must(std::filesystem::is_empty(folder) ? -ENOENT : 0, folder);
        for (const auto &entry : std::filesystem::directory_iterator(folder)) {
            std::ifstream copy(entry.path());
            object(entry.path().filename(), {std::istreambuf_iterator<char>(copy), {}}).check_whole();
        }
    }

    void change(unsigned seed, size_t most_errors, const std::vector<std::string> &osds) const
    {
        Dice dice(seed);
        for (int number = 0; number < OBJECTS; number++) {
            const std::string name = "random-" + std::to_string(seed) + "-" + std::to_string(number);
            Object made = object(name, dice.noise(1 + dice.below(LONGEST)));
            must(rados_write_full(pool, name.c_str(), made.model.data(), made.model.size()), made.history);
            for (size_t errors = dice.below(4) == 0 ? 0 : most_errors; errors > 0; errors--)
                if (const size_t shard = dice.below(osds.size()); osds[shard] != "-")
                    inject_read_error(made, shard, std::stoi(osds[shard]));
            for (int turn = 0; turn < TURNS; turn++)
                made.take_turn(dice);
            made.check_whole();
            std::ofstream copy(folder + "/" + name);
            must((copy << made.model).flush() ? 0 : -EIO, folder);
        }
    }

private:
    Object object(const std::string &name, const std::string &model) const
    {
        return {pool, name, model, pool_name + "/" + name + " of " + std::to_string(model.size())};
    }

    void inject_read_error(Object &object, size_t shard, int osd) const
    {
        const std::string text = R"({"prefix": "injectdataerr", "pool": ")" + pool_name + R"(", "objname": ")" +
                                 object.name + R"(", "shardid": )" + std::to_string(shard) + "}";
        const char *command = text.c_str();
        must(rados_osd_command(cluster, osd, &command, 1, nullptr, 0, nullptr, nullptr, nullptr, nullptr), text);
        object.history += "; errors on shard " + std::to_string(shard);
    }

    std::string pool_name, folder;
    rados_t cluster = nullptr;
    rados_ioctx_t pool = nullptr;
};

} // namespace

// NOLINTNEXTLINE(bugprone-exception-escape): an exception fails the test, as it should.
int main(int argc, char **argv)
{
    const std::vector<std::string> words(argv, argv + argc);
    if (argc == 4 && words[1] == "compare")
        Client(words[2], words[3]).compare();
    else if (argc > 6 && words[1] == "change")
        Client(words[2], words[3]).change(std::stoi(words[4]), std::stoi(words[5]), {words.begin() + 6, words.end()});
    else
        must(-EINVAL, "see the usage in ceph/tests/workload.cc");
}

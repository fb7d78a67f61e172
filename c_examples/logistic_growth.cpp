// Fits a logistic growth curve to ten measurements, with four chains on threads.
#include <cmath>
#include <iostream>
#include <kdmc.hpp>

int main() try {
    const kdmc::Vector sizes = {1.4, 1.9, 3.9, 6.3, 9.8, 12.9, 16.4, 17.6, 19.5, 19.3};
    const auto log_posterior = [&](const kdmc::Vector &theta) { // flat priors within the bounds
        const double rate = theta[0], capacity = theta[1], sd = theta[2];
        double total = 0;
        for (size_t day = 0; day < sizes.size(); day++) {
            const double expected = capacity / (1 + (capacity - 1) * std::exp(-rate * day));
            total -= 0.5 * std::pow((sizes[day] - expected) / sd, 2) + std::log(sd);
        }
        return total;
    };

    kdmc::Config config(3);
    config.set_names({"rate", "capacity", "sd"}).set_bounds({0, 1, 0}, {5, 100, 10}).set_seed(1);
    kdmc::Run run(config, {1, 10, 1}, 4);
    run.set_draws_per_chain(1000).sample_parallel(log_posterior);
    std::cout << run.summary().text();
} catch (const std::exception &error) {
    std::cerr << error.what() << '\n';
    return 1;
}

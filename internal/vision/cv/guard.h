#include <cstring>
#include <exception>
#include <opencv2/core.hpp>

// guarded runs work and turns any exception into a message, since Go cannot recover from one.
template <class Work>
char* guarded(Work work) {
  try {
    work();
    return nullptr;
  } catch (const cv::Exception& e) {
    return strdup(e.err.c_str());
  } catch (const std::exception& e) {
    return strdup(e.what());
  } catch (...) {
    return strdup("unknown failure");
  }
}

inline cv::Mat& mat(void* p) { return *static_cast<cv::Mat*>(p); }

#include <opencv2/features2d.hpp>

// mosaic_dog returns a detector of differences of Gaussians, for one image.
cv::Ptr<cv::Feature2D> mosaic_dog();
